"""Lossless lines as inductors and capacitors, for a simulator that has no line in AC.

A line's exp(-sT) is replaced by its Padé approximant, whose poles are those of a Bessel filter
(Storch, 1954). Each pair of poles is one all-pass section, a bridged T-coil. Such a chain has no
loss, has the line's impedance at every frequency, and is a wire at DC. Only its phase is
approximate.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from bridge.circuit.circuit import Circuit, Current, Kind, Part, Signal
from bridge.circuit.dialects import LEAK_OHMS
from bridge.circuit.expression import evaluate, voltage
from bridge.circuit.vendor.respelling import as_factor
from bridge.errors import InputError

# In radians. It is small because a resonance magnifies it by its Q.
_PHASE_ERROR = 1e-8
# The poles of a higher order are hard to compute, so a longer line is cut into equal pieces.
_PIECE = 20
_MOST_SECTIONS = 1000
_SIGNAL_OHMS = 50.0
_ELSEWHERE = "Export the model to ngspice, ltspice or pspice."

# T is SPICE's lossless line; O, P and Y are the lossy and coupled ones.
_LINE_CARD = re.compile(r"(?im)^[topy].*(?:\n\+.*)*")
_SETTING = re.compile(r"(\w+) ?= ?(\{[^}]*\}|'[^']*'|[^\s,]+)")
_POWERS = {"t": 12, "g": 9, "meg": 6, "k": 3, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}


def has_lines(circuit: Circuit) -> bool:
    return bool(
        any(part.kind == "T" for part in circuit.parts)
        or any(signal.filter == "line" for signal in circuit.signals)
        or _LINE_CARD.search(circuit.foreign)
    )


def lumped(circuit: Circuit, hertz: float, spare: int = 0) -> Circuit:
    """Return the circuit with each line as a chain that holds up to `hertz`, plus `spare` sections.

    A foreign line's delay may be any expression, so it gets one section and the spare ones.
    """
    parts = [part for part in circuit.parts if part.kind != "T"]
    values, signals, currents = dict(circuit.values), list(circuit.signals), list(circuit.currents)

    def add_chain(name: str, ends: tuple[str, str], common: str, delay: float, ohms: float) -> None:
        scales = {"L": delay * ohms, "C": delay / ohms, "K": 1.0}
        for part, size in _chain(name, ends, common, _sections(name, delay, hertz) + spare):
            parts.append(part)
            values[part.name] = size * scales[part.kind]

    for line in circuit.parts:
        if line.kind == "T":
            delay, ohms = values[line.name], values[f"{line.name}_z0"]
            add_chain(line.name, line.nodes, circuit.common, delay, ohms)
    for index, signal in enumerate(circuit.signals):
        if signal.filter == "line":
            ends = f"{signal.name}_near", f"{signal.name}_far"
            add_chain(signal.name, ends, "0", evaluate(signal.time, values), _SIGNAL_OHMS)
            # The loads are currents, since resistors would make noise. One gives a path for DC.
            currents += [
                Current(f"{n}_load", (n, "0"), voltage(n, "0") / _SIGNAL_OHMS) for n in ends
            ]
            parts.append(Part("R", f"r_{ends[1]}", (ends[1], "0")))
            values[f"r_{ends[1]}"] = LEAK_OHMS
            drive = signal.expr * (2 / _SIGNAL_OHMS)
            currents.append(Current(f"{signal.name}_drive", ("0", ends[0]), drive))
            signals[index] = Signal(signal.name, voltage(ends[1], "0"))
    return replace(
        circuit,
        parts=tuple(parts),
        signals=tuple(signals),
        currents=tuple(currents),
        values=values,
        foreign=_LINE_CARD.sub(lambda card: _foreign_line(card[0], 1 + spare), circuit.foreign),
    )


def line_delays(netlist: str) -> list[float]:
    """The delay of each line in SPICE text. NaN if it is lossy, or not given by plain numbers."""
    return [_plain_delay(card) for card in _LINE_CARD.findall(netlist)]


def for_time_step(netlist: str, step: float) -> str:
    """Return SPICE text that ngspice can follow in steps of `step`, whatever its lines' delays.

    A line cannot be stepped over, so one of under two steps becomes a lossless section. The
    others are kept from setting a breakpoint at each echo, since echoes multiply.
    """

    def respelled(card: re.Match[str]) -> str:
        if math.isnan(delay := _plain_delay(card[0])):
            return card[0]
        return f"{card[0]}\n+ rel=10" if delay >= 2 * step else _foreign_line(card[0], 1)

    return _LINE_CARD.sub(respelled, netlist)


def _plain_delay(card: str) -> float:
    card = " ".join(card.replace("\n+", " ").split())
    given = {key.lower(): _plain(value) for key, value in _SETTING.findall(card)}
    words = re.findall(r"[^\s(),]+", _SETTING.split(card)[0])
    if card[0] not in "tT" or len(words) != 5 or not given.keys() & {"z0", "zo"}:
        return math.nan
    delay = given.get("td", given.get("nl", 0.25) / (given.get("f") or math.nan))
    return delay if delay > 0 else math.nan


def _plain(value: str) -> float:
    number = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d+)?)(meg|[tgkmunpf])?[a-z]*", value.lower())
    return float(number[1]) * 10.0 ** _POWERS.get(number[2], 0) if number else math.nan


@cache
def _pade_poles(pairs: int) -> np.ndarray:
    """One pole of each pair, for a delay of one second."""
    from scipy.signal import besselap

    poles = besselap(2 * pairs, norm="delay")[1]
    return 2 * poles[poles.imag > 0]


def _poles(sections: int) -> np.ndarray:
    """A pole for each section of a chain. One that is cut into pieces may gain a few."""
    pieces = math.ceil(sections / _PIECE)
    return np.tile(pieces * _pade_poles(math.ceil(sections / pieces)), pieces)


def _sections(name: str, delay: float, hertz: float) -> int:
    """The fewest that keep the phase. Its error grows with frequency, so the top decides."""
    if delay < 0:
        raise InputError(f"{name} has a negative delay, which no circuit has. {_ELSEWHERE}")
    angle = 2 * math.pi * hertz * delay
    for sections in range(1, _MOST_SECTIONS + 1):
        poles = _poles(sections)
        lag = 2 * np.arctan2(-2 * poles.real * angle, np.abs(poles) ** 2 - angle**2).sum()
        if abs(lag - angle) <= _PHASE_ERROR:
            return sections
    raise InputError(
        f"The line {name} is {hertz * delay:.0f} wavelengths long, too long for a lumped "
        f"equivalent. {_ELSEWHERE}"
    )


def _chain(
    name: str, ends: tuple[str, str], common: str, sections: int
) -> Iterator[tuple[Part, float]]:
    """The parts of a line of one ohm and one second, with their values.

    A section passes (s^2 - a s + b) / (s^2 + a s + b).
    """
    poles = _poles(sections)
    joints = [ends[0], *(f"{name}_j{k}" for k in range(1, len(poles))), ends[1]]
    for k, pole in enumerate(poles.tolist(), 1):
        a, b = -2 * pole.real, abs(pole) ** 2
        near, tap, far = joints[k - 1], f"{name}_m{k}", joints[k]
        first, second = f"l_{name}_{k}a", f"l_{name}_{k}b"
        rows: list[tuple[Kind, str, tuple[str, str], float]] = [
            ("L", first, (near, tap), (a / b + 1 / a) / 2),
            ("L", second, (tap, far), (a / b + 1 / a) / 2),
            ("K", f"k_{name}_{k}", (first, second), (a * a - b) / (a * a + b)),
            ("C", f"c_{name}_{k}a", (near, far), 1 / (2 * a)),
            ("C", f"c_{name}_{k}b", (tap, common), 2 * a / b),
        ]
        yield from ((Part(kind, label, nodes), size) for kind, label, nodes, size in rows)


def _foreign_line(card: str, sections: int) -> str:
    """The cards that stand in for `Tname a b c d Z0=... TD=...`, or with F and NL for TD."""
    card = " ".join(card.replace("\n+", " ").split())
    name, *nodes = re.findall(r"[^\s(),]+", _SETTING.split(card)[0] or card)
    given = {key.lower(): as_factor(value) for key, value in _SETTING.findall(card)}
    ohms, delay = given.get("z0", given.get("zo")), given.get("td")
    if not delay and "f" in given:
        delay = f"({given.get('nl', 0.25)}/{given['f']})"
    if name[0] not in "tT" or len(nodes) != 4 or not (ohms and delay):
        raise InputError(
            f"The foreign subcircuit's line {name} has no lumped equivalent: only a lossless "
            f"T line with Z0 and either TD or F has one. {_ELSEWHERE}"
        )
    near, common, far, far_common = nodes
    name, cards = re.sub(r"\W", "_", name.lower()), [f"* In place of {card}"]
    if common.lower() != far_common.lower():  # An ideal transformer keeps the two ends apart.
        cards += [
            f"e_{name} {far} {name}_sense {name}_end {common} 1",
            f"v_{name} {name}_sense {far_common} 0",
            f"f_{name} {common} {name}_end v_{name} 1",
        ]
        far = f"{name}_end"
    for part, size in _chain(name, (near, far), common, sections):
        scaled = f"{{{size:.12g}*{delay}{'*' if part.kind == 'L' else '/'}{ohms}}}"
        value = f"{size:.12g}" if part.kind == "K" else scaled
        cards.append(f"{part.name} {' '.join(part.nodes)} {value}")
    return "\n".join(cards)
