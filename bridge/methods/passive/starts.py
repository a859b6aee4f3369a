"""Where a search begins: the usual forms, and resonators at the poles of a vector fit."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
from numpy.random import Generator

from bridge.data.conversions import Z0
from bridge.methods.passive.network import Branch, Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.tidying import tidy


def random_part(a: int, b: int, kind: str, omega: float, ohms: float) -> Branch:
    """An R, an L or a C that has this impedance at `omega`."""
    return Branch(a, b, **{kind: {"r": ohms, "l": ohms / omega, "c": 1 / (ohms * omega)}[kind]})


def paths(samples: Samples) -> list[tuple[int, int]]:
    """Pair the ports by their strongest transmission. One that is left over leads to ground."""
    rows, columns = samples.entries.T
    free, pairs = set(range(1, samples.ports + 1)), []
    for k in np.argsort(-np.abs(samples.data).max(axis=0)).tolist():
        if len(pair := {int(columns[k]) + 1, int(rows[k]) + 1} & free) == 2:
            pairs.append((min(pair), max(pair)))
            free -= pair
    return pairs + [(port, 0) for port in sorted(free)]


def usual_form(samples: Samples, rng: Generator) -> Network | None:
    """A pi, a T or a longer ladder, low-pass, high-pass or of resonators, on each path."""
    omega, inner = float(rng.choice(samples.omega)), count(Network.empty(1).new_node())
    series, shunt = (("rl", "c"), ("rc", "l"), ("rlc", "c"), ("c", "lc"), ("rl", "rc"))[
        rng.integers(5)
    ]
    sections, tee, branches = int(rng.integers(1, 4)), rng.random() < 0.4, []

    def chain(a: int, b: int, kinds: str, ohms: float) -> Branch:
        parts = [random_part(a, b, k, omega, ohms * (0.1 if k == "r" else 1)) for k in kinds]
        return Branch(a, b, *np.sum([part[2:] for part in parts], axis=0).tolist())

    for first, last in paths(samples):
        nodes = [first, *(next(inner) for _ in range(sections - 1 + tee)), last]
        branches += [chain(a, b, series, Z0 / sections) for a, b in pairwise(nodes)]
        for node in nodes[1:-1] if tee else nodes:
            groups = shunt if shunt == "lc" else [shunt]
            branches += [chain(node, 0, kinds, 3 * Z0) for kinds in groups if node]
    return tidy(replace(Network.empty(samples.ports), branches=tuple(branches)))


def from_poles(samples: Samples, poles: Sequence[complex], rng: Generator) -> Network | None:
    """A resonator for each pole: Foster's two forms, or tanks that capacitors couple in a row."""
    (first, last), inner = paths(samples)[0], count(Network.empty(1).new_node())
    tanks = [(abs(pole), abs(pole) / max(-2 * pole.real, 1e-4 * abs(pole))) for pole in poles]
    form, branches = rng.integers(3), []

    def tank(a: int, b: int, omega: float, q: float, ohms: float) -> list[Branch]:
        pairs = zip("rlc", (2 * ohms * q, ohms, ohms), strict=True)
        return [random_part(a, b, kind, omega, z) for kind, z in pairs]

    if form == 0:
        branches = [Branch(first, last, Z0, 2 * Z0 * q / w, 1 / (2 * Z0 * q * w)) for w, q in tanks]
    elif form == 1:
        nodes = [first, *(next(inner) for _ in tanks[1:]), last]
        for (a, b), (w, q) in zip(pairwise(nodes), tanks, strict=True):
            branches += tank(a, b, w, q, Z0 / (2 * q))
    else:
        nodes, middle = [next(inner) for _ in tanks], float(np.mean([w for w, _ in tanks]))
        for node, (w, q) in zip(nodes, tanks, strict=True):
            branches += tank(node, 0, 1.15 * w, q, Z0 / 2)
        links = pairwise([first, *nodes, *[last] * bool(last)])
        branches += [random_part(a, b, "c", middle, 3 * Z0) for a, b in links]
    # A measured part often sits behind some length of line.
    delay = float(rng.uniform(0.05, 3) / samples.omega[-1])
    network = replace(Network.empty(samples.ports), branches=tuple(branches))
    for port in (first, last):
        network = network.behind_line(port, delay, Z0) if port and rng.random() < 0.5 else network
    return tidy(network)
