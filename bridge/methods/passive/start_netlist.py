"""Read a user's circuit as a network for the search to start from."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bridge.circuit.expression import PRIMITIVES, Expr
from bridge.circuit.parser import parse
from bridge.circuit.vendor.foreign import load_model
from bridge.data.tables.text import fault
from bridge.data.units import SPICE_SUFFIXES
from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.results.model_under_test import netlist_at

_NUMBER = re.compile(
    rf"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)({'|'.join(SPICE_SUFFIXES)})?[a-z]*"
)
_VALUE = r"\{[^}]*\}|'[^']*'|[^\s=]+"
_SETTING = re.compile(rf"(\w+) ?= ?({_VALUE})")
_MOST_ELEMENTS, _DEEPEST = 200, 20
# A name that no node of a netlist has, for the common pin.
_COMMON = ""


class _Element(NamedTuple):
    """A K's `ends` are inductors. A T has two values: delay and impedance."""

    kind: str
    name: str
    ends: tuple[str, ...]
    values: tuple[float, ...]


def read_network(path: str | PathLike[str], ports: int) -> Network:
    """Read a netlist's last subcircuit, or the model in a fit's folder. Raise InputError."""
    path = netlist_at(Path(path))
    model = load_model(path, ports=ports)
    blocks: dict[str, list[str]] = {"": []}
    inside = [""]
    for line in model.text.lower().splitlines():
        if line.startswith(".subckt"):
            inside.append(line.split()[1])
        blocks.setdefault(inside[-1], []).append(line)
        if line.startswith(".ends"):
            inside.pop()
    try:
        if len(model.pins) != ports + 1:
            raise ValueError(f"it has {len(model.pins) - 1} ports, and the data has {ports}")
        pins = [*map(str, range(1, ports + 1)), _COMMON]
        elements = []
        for element in _flattened(blocks, model.name.lower(), pins, _parameters(blocks[""]), ""):
            elements.append(element)
            if len(elements) > _MOST_ELEMENTS:
                raise ValueError(f"it has more than {_MOST_ELEMENTS} elements")
        return _network(elements, ports)
    except ValueError as error:
        remedy = "--start takes plain R, L, C and K, and lossless T lines over the common pin."
        raise fault(str(path), None, f"{error}. {remedy}") from None


def _parameters(lines: list[str]) -> dict[str, str]:
    setting = (line for line in lines if line.startswith((".param", ".subckt")))
    return {key: text for line in setting for key, text in _SETTING.findall(line)}


def _number(text: str, parameters: Mapping[str, str]) -> float:
    """Raise ValueError. Each parameter is worked out once, and none may depend on itself."""
    waiting, known = dict(parameters), dict[str, float]()

    def read(text: str) -> float:
        plain = _NUMBER.sub(lambda n: repr(float(n[1]) * SPICE_SUFFIXES.get(n[2], 1)), text)
        return compute(parse(plain.strip("{}'")))

    def compute(expr: Expr) -> float:
        if expr.op != "name":
            return PRIMITIVES[expr.op](*map(compute, expr.args)) if expr.args else expr.value
        if expr.label in waiting:
            known[expr.label] = read(waiting.pop(expr.label))
        if expr.label not in known:
            raise ValueError(f"no .param gives {expr.label} a value")
        return known[expr.label]

    try:
        return read(text)
    except (ArithmeticError, RecursionError):
        raise ValueError(f"{text} cannot be computed") from None


def _flattened(
    blocks: dict[str, list[str]], name: str, outer: list[str], inherited: dict[str, str], scope: str
) -> Iterator[_Element]:
    heading, *lines = blocks[name]
    parameters = inherited | _parameters(blocks[name])
    pins = re.findall(r"[^\s(),]+", _SETTING.sub("", heading).replace("params:", ""))[2:]
    if len(pins) != len(outer) or scope.count(".") > _DEEPEST:
        raise ValueError(f"{scope[:-1].upper()} has the wrong number of nodes, or holds itself")
    joined = {"0": _COMMON, "gnd": _COMMON} | dict(zip(pins, outer, strict=True))
    for line in (line for line in lines if line[:1].isalpha() or line.startswith(".if")):
        own, *words = re.findall(_VALUE, _SETTING.sub("", line))
        kind, settings = own[0], dict(_SETTING.findall(line))
        if settings.get("m") == "{m}" and parameters.get("m") == "1":  # as evospice writes it
            del settings["m"]
        nodes = [joined.get(word, f"{scope}:{word}") for word in words]
        if kind == "x" and words and words[-1] in blocks and not settings:
            yield from _flattened(blocks, words[-1], nodes[:-1], parameters, f"{scope}{own}.")
            continue
        try:
            texts = _value_texts(kind, words, settings)
            values = tuple(_number(text, parameters) for text in texts)
            if kind != "k" and not all(0 < value < math.inf for value in values):
                raise ValueError("its value must be above zero")
            if kind == "t" and (nodes[1], nodes[3]) != (_COMMON, _COMMON):
                raise ValueError("both of its returns must be the common pin")
        except ValueError as error:
            raise ValueError(f"{(scope + own).upper()}: {error}") from None
        ends = {"k": [scope + word for word in words[:2]], "t": nodes[::2]}.get(kind, nodes[:2])
        yield _Element(kind, scope + own, tuple(ends), values)


def _value_texts(kind: str, words: list[str], settings: dict[str, str]) -> list[str]:
    if kind not in "rlckt":
        raise ValueError("this kind of element cannot be searched")
    if kind == "t":
        plain = {key.replace("zo", "z0"): text.strip("{}'") for key, text in settings.items()}
        if len(words) == 4 and plain.keys() == {"z0", "td"}:
            return [plain["td"], plain["z0"]]
        if len(words) == 4 and plain.keys() - {"nl"} == {"z0", "f"}:
            return [f"({plain.get('nl', 0.25)})/({plain['f']})", plain["z0"]]
        raise ValueError("it needs four nodes, Z0 and TD")
    values = words[2:] + [text for key, text in settings.items() if key == kind]
    if len(values) != 1 or len(words) < 2 or settings.keys() - {kind, "ic"}:
        raise ValueError("it must have one value, and no model or options")
    return values


def _network(elements: list[_Element], ports: int) -> Network:
    if twice := [name for name, n in Counter(e.name for e in elements).items() if n > 1]:
        raise ValueError(f"{twice[0].upper()} is defined twice")
    pins = {str(port): port for port in range(1, ports + 1)}
    uses = Counter(end for e in elements if e.kind != "k" for end in e.ends)
    numbers = {_COMMON: 0} | pins
    first = Network.empty(ports).new_node()
    numbers |= {end: first + k for k, end in enumerate(uses) if end not in numbers}
    parts = [e for e in elements if e.kind in "rlc"]
    branches, inductors = list[Branch](), dict[str, tuple[int, int]]()
    while parts:
        # Follow parts in series, each with its direction, while they are of different kinds.
        chain, ends = [(parts[0], 1)], list(parts.pop(0).ends)
        for side in (1, 0):
            while numbers[node := ends[side]] >= first and uses[node] == 2:
                part = next((p for p in parts if node in p.ends), None)
                if part is None or part.kind in [p.kind for p, _ in chain]:
                    break
                parts.remove(part)
                ends[side] = part.ends[part.ends[0] == node]
                chain.append((part, 1 if part.ends[side] == ends[side] else -1))
        inductors |= {p.name: (len(branches), way) for p, way in chain if p.kind == "l"}
        values = {p.kind: p.values[0] for p, _ in chain}
        branches.append(Branch(numbers[ends[0]], numbers[ends[1]], **values))
    for _, _, (a, b), (delay, z0) in (e for e in elements if e.kind == "t"):
        branches.append(Branch(numbers[a], numbers[b], t=delay, z=z0))
    couplings = _couplings([e for e in elements if e.kind == "k"], inductors, len(branches))
    return Network(Network.empty(ports).swap, tuple(branches), couplings)


def _couplings(
    elements: list[_Element], inductors: dict[str, tuple[int, int]], branches: int
) -> tuple[Coupling, ...]:
    couplings, matrix = [], np.eye(branches)
    for _, name, ends, (k,) in elements:
        if not set(ends) <= inductors.keys():
            raise ValueError(f"{name.upper()} names an inductor that is not there")
        (first, way), (second, other_way) = (inductors[end] for end in ends)
        if matrix[first, second] or not abs(k) < 1:
            raise ValueError(f"{name.upper()} needs a pair of inductors of its own, and |k| < 1")
        matrix[first, second] = matrix[second, first] = k * way * other_way
        couplings.append(Coupling(first, second, k * way * other_way))
    if couplings and np.linalg.eigvalsh(matrix)[0] <= 0:
        names = ", ".join(e.name.upper() for e in elements)
        raise ValueError(f"{names} together are not passive, so make them weaker")
    return tuple(couplings)
