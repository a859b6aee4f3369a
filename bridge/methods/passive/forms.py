"""The usual circuits of particular parts: a coil, a cable, windings, traces and a splitter.

Each is drawn at random around what the data suggests, and is None if it suggests no such part.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count, pairwise

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import connected_components

from bridge.data.conversions import Z0
from bridge.methods.passive.edits import Values
from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.methods.passive.samples import Samples
from bridge.methods.passive.starts import paths
from bridge.methods.passive.tidying import tidy

# An entry is an echo if a pure delay of so many radians across the band explains this share of it.
# A shorter one must explain nearly all.
_LONG_RADIANS, _COHERENT, _PURE = 2.0, 0.8, 0.995
# From a port to the middle of a cable: T is a line, Z a ladder for the conductor's loss, Y one for
# the dielectric's, and R a plain resistor. Each goes on in its mirror image, about its last letter.
_CABLES = (
    "T",
    "TZY",
    "TYZ",
    "ZYZT",
    "YZT",
    "ZT",
    "TZTY",
    "TZTZY",
    "RTRTZY",
    "TZYZT",
    "ZTZYZT",
    "TRTRTZY",
)
# The most rungs of a ladder, and the least ratio of their corners.
_MOST_RUNGS, _RUNG_RATIO = 4, 4.0
_MOST_SECTIONS = 6


def coil(samples: Samples, henries: float, rng: Generator) -> Network | None:
    """A pi: skin effect and a capacitor beside the winding, and at each port a lossy substrate."""
    far, top = 2 * (samples.ports == 2), float(samples.omega[-1])
    farads = float(np.exp(rng.normal())) / (henries * top**2)
    ohms = top * henries / 40
    branches = [
        Branch(1, 10, ohms, henries),
        Branch(10, far, ohms),
        Branch(10, far, l=henries / 10),
    ]
    branches += [Branch(1, far, c=farads / 3)] * (rng.random() < 0.7)
    deep = rng.random() < 0.5
    for port, node in ((1, 11), (2, 12))[: samples.ports]:
        branches += [Branch(port, node, c=farads), Branch(node, 0, 1 / (top * farads))]
        branches += [Branch(node, 0, c=farads)] * deep
    return tidy(replace(Network.empty(samples.ports), branches=tuple(branches)))


def delay_of(omega: np.ndarray, entry: np.ndarray) -> tuple[float, float]:
    """An entry's delay, and the share of it that this delay explains.

    The phase steps are smallest where the grid is finest, so the estimate begins there.
    """
    delay, gaps = 0.0, np.diff(omega)
    for widest in np.quantile(gaps, (0.2, 0.5, 1)) if len(gaps) else ():
        turned = entry * np.exp(1j * omega * delay)
        steps = (turned[1:] * turned[:-1].conj())[kept := gaps <= widest * (1 + 1e-6)]
        delay -= float(np.abs(steps) @ np.angle(steps) / (np.abs(steps) @ gaps[kept] + 1e-300))
    return delay, float(abs(entry @ np.exp(1j * omega * delay)) / (np.abs(entry).sum() + 1e-300))


def cable(samples: Samples, swap: tuple[int, ...] | None, rng: Generator) -> Network | None:
    """Lossless lines between ladders that share out the loss, and that match if they balance."""
    omega, pattern = samples.omega, _CABLES[rng.integers(len(_CABLES))]
    span = np.log(omega[-1] / omega[0]) / np.log(_RUNG_RATIO)
    rungs = int(rng.integers(1, np.clip(span, 1, _MOST_RUNGS) + 1))
    branches, inner = list[Branch](), count(Network.empty(samples.ports).new_node())
    for first, last in paths(samples):
        entry = samples.s[:, first - 1, (last or first) - 1]
        (delay, share), trips = delay_of(omega, entry), 1 if last else 2
        if delay <= 0 or share < (_COHERENT if delay * np.ptp(omega) > _LONG_RADIANS else _PURE):
            return None
        left = entry @ np.exp(1j * omega * delay)
        shorted = not last and left.real < 0
        if omega[-1] < 3 * omega[0]:  # In a narrow band the phase counts for more than its slope.
            delay = abs(delay - np.angle(-left if shorted else left) / omega.mean())
        loss = max(-np.log(np.median(np.abs(entry[-len(entry) // 8 :])) + 1e-3), 0.005) / trips
        # The ladders delay a little too.
        own = _cable(
            pattern,
            max(delay / trips - 0.7 * loss / omega[-1] * ("Z" in pattern), delay / 4),
            loss,
            omega,
            rungs,
            rng,
        )
        if swap == (2, 1):
            return tidy(own)
        written = own.written_out()
        names = {node: next(inner) for node in written.nodes[3:]}
        names |= {1: first, 2: last or (0 if shorted else next(inner))}
        branches += written.renamed(names).branches
    return tidy(replace(Network.empty(samples.ports), branches=tuple(branches)))


def _cable(
    pattern: str, delay: float, loss: float, omega: np.ndarray, rungs: int, rng: Generator
) -> Network:
    """A symmetric two-port. loss: in nepers, at the top frequency."""
    whole, series = pattern + pattern[-2::-1], rng.uniform(0.45, 0.6) if "Y" in pattern else 1.0
    ratio = min((omega[-1] / omega[0]) ** (1 / (rungs + 0.5)), rng.uniform(_RUNG_RATIO, 10))
    corners = omega[-1] * rng.uniform(0.5, 1.5) / ratio ** np.arange(rungs)
    # Each rung steps the loss by the root of the ratio of their corners, as skin effect does.
    levels = 1.3 * ratio ** (-np.arange(rungs + 1) / 2)
    ohms = 2 * Z0 * loss * series / max(whole.count("Z"), 1) * levels
    siemens = 2 * loss * (1 - series) / Z0 / max(whole.count("Y"), 1) * -np.diff(levels)
    rest = 1 / np.diff(1 / ohms)
    parts: dict[str, list[Values]] = {
        "T": [(0, 0, 0, delay / whole.count("T"), Z0)],
        "R": [(ohms[-1] / 2,)],
        "Z": [(ohms[0],), *zip(rest, (rest + ohms[:-1]) / corners, strict=True)],
        "Y": [(1 / g, 0, g / w) for g, w in zip(siemens, corners, strict=True) if g],
    }
    empty = Network((2, 1))
    node, middle, paired, branches = 1, empty.new_node(), count(empty.new_node(True)), []
    for k, letter in enumerate(pattern):
        ahead = middle if pattern[k + 1 :] == "Y" else next(paired)
        ahead = 0 if letter == "Y" else empty.mirror(node) if k == len(pattern) - 1 else ahead
        branches += [Branch(node, ahead, *map(float, values)) for values in parts[letter]]
        node = ahead or node
    return replace(empty, branches=tuple(branches))


def windings(samples: Samples, swap: tuple[int, ...] | None, rng: Generator) -> Network | None:
    """Tightly coupled coils, each with its core loss and capacitance: a choke or a transformer."""
    ports, omega = samples.ports, samples.omega
    ends = paths(samples) if ports > 2 else [(port, 0) for port in range(1, ports + 1)]
    if not 1 < len(ends) <= 4 or omega[-1] < 10 * omega[0]:
        return None
    if ports > 2 and rng.random() < 0.25:
        ends = [(a, b) for a, b in rng.permutation(ports)[: ports // 2 * 2].reshape(-1, 2) + 1]
    # The corner at which a winding's reactance passes the ports' resistance.
    moved = np.abs(samples.data - samples.data[0]).max(axis=1)
    corner = omega[np.argmax(moved > moved.max() / 2)] * np.exp(rng.normal() - 0.5)
    henries, k = Z0 / corner, 1 - 10 ** rng.uniform(-3.5, -1.5)
    network = Network(swap or Network.empty(ports).swap)
    coils: list[Branch] = []
    for a, b in ((int(a), int(b)) for a, b in ends):
        if not any({network.mirror(a), network.mirror(b)} == {x.a, x.b} for x in coils):
            coils.append(Branch(a, b, 0.1, henries))
    network = replace(network, branches=tuple(coils))
    layout, signs = network.layout.branches, rng.choice([-1, 1], len(ends))
    if len(layout) != len(ends):
        return None
    couplings = {
        (min(i[3], j[3]), max(i[3], j[3]), i[2] != j[2]): float(k * signs[m] * signs[n])
        for (m, i), (n, j) in combinations(enumerate(layout), 2)
    }
    ohms, farads = Z0 * 10 ** rng.uniform(0.7, 2), 0.1 / (Z0 * omega[-1])
    beside = [Branch(x.a, x.b, *values) for x in coils for values in ((ohms,), (0, 0, farads))]
    coupled = tuple(Coupling(i, j, k, across) for (i, j, across), k in couplings.items())
    return tidy(Network(network.swap, (*coils, *beside), coupled))


def traces(samples: Samples, rng: Generator) -> Network | None:
    """Short conductors side by side, as in a connector or a package: pi sections that couple."""
    omega, s, ends = samples.omega, samples.s, paths(samples)
    if len(ends) < 2 or not all(last for _, last in ends):
        return None
    delay = max(
        np.median([delay_of(omega, s[:, a - 1, b - 1])[0] for a, b in ends]), 0.1 / omega[-1]
    )
    sections = int(np.clip(delay * omega[-1] * rng.uniform(0.3, 1.2), 1, _MOST_SECTIONS))
    henries, farads = Z0 * delay / sections, delay / Z0 / sections
    inner = count(Network.empty(samples.ports).new_node())
    rows = [[a, *(next(inner) for _ in range(sections - 1)), b] for a, b in ends]
    shares = [0.5, *[1.0] * (sections - 1), 0.5]
    branches = [Branch(*pair, 0.2, henries) for row in rows for pair in pairwise(row)]
    branches += [
        Branch(n, 0, c=x * farads) for row in rows for n, x in zip(row, shares, strict=True)
    ]
    # Crosstalk is stronger at the near end, which tells which way a neighbour runs.
    talk, pairs, couplings = np.abs(s).mean(axis=0), [], list[Coupling]()
    for (i, (a, b)), (j, (c, d)) in combinations(enumerate(np.subtract(ends, 1)), 2):
        along, against = talk[a, c] + talk[b, d], talk[a, d] + talk[b, c]
        pairs.append((max(along, against), i, j, 1 if along >= against else -1))
    strongest, second = max(pairs)[0], rng.random() < 0.5
    for strength, i, j, way in pairs:
        if (share := strength / strongest) > (0.2 if second else 0.6):
            others = range(sections)[::way]
            k = float(0.25 * way * share)
            couplings += [
                Coupling(i * sections + m, j * sections + n, k) for m, n in enumerate(others)
            ]
            beside = zip(rows[i], rows[j][::way], shares, strict=True) if share > 0.6 else ()
            branches += [Branch(m, n, c=0.15 * x * farads) for m, n, x in beside]
    return tidy(Network(Network.empty(samples.ports).swap, tuple(branches), tuple(couplings)))


Tree = int | list["Tree"]


def splitter(samples: Samples, rng: Generator) -> Network | None:
    """A tree of Wilkinson's dividers, of quarter-wave lines or of tapped windings."""
    if samples.ports < 3:
        return None
    omega, s = samples.omega, samples.s
    through = (np.abs(s) ** 2).mean(axis=0) * (1 - np.eye(samples.ports))
    hub = int(through.sum(axis=1).argmax())
    outputs = [port for port in range(samples.ports) if port != hub]
    if through[hub, outputs].min() < 0.1 * through[hub, outputs].max():
        return None
    tree, inner = _tree(s, outputs, rng), count(Network.empty(samples.ports).new_node())
    # The arms are a quarter wave long near where the outputs are best isolated and matched.
    leaks = (np.abs(s[:, outputs][:, :, outputs]) ** 2).sum(axis=(1, 2)) + abs(s[:, hub, hub]) ** 2
    centre = float(rng.choice(omega[leaks <= np.quantile(leaks, 0.25)]))
    wound = omega[-1] > 10 * omega[0] and rng.random() < 0.4
    sections, quarter = int(rng.choice([1, 1, 2, 3])), np.pi / 2 / centre
    delay = delay_of(omega, s[:, hub, outputs].mean(axis=1))[0]
    sections = max(min(sections, int(1.1 * delay / quarter / _depth(tree))), 1)
    spare = max(delay - (not wound) * sections * quarter * _depth(tree), 0)
    feeds = spare * rng.dirichlet(np.full(_depth(tree) + 1, 0.7))
    branches, couplings = list[Branch](), list[Coupling]()

    def arms(node: int, ends: Sequence[int]) -> None:
        ways, near = len(ends), [node] * len(ends)
        for k in range(1 if wound else sections):
            far = ends if wound or k == sections - 1 else [next(inner) for _ in ends]
            first, z = len(branches), Z0 * ways ** (1 - (k + 0.5) / sections)
            values = (0.1, 10 * Z0 / omega[0]) if wound else (0, 0, 0, quarter, z)
            branches.extend(Branch(a, b, *values) for a, b in zip(near, far, strict=True))
            pairs = combinations(range(first, len(branches)), 2) if wound else ()
            couplings.extend(Coupling(i, j, -0.9995 / (ways - 1)) for i, j in pairs)
            ohms, star = Z0 * 2 ** (k * (not wound)), next(inner)
            branches.extend(Branch(end, star, ohms) for end in far)
            near = list(far)

    def built(tree: Tree, level: int) -> int:
        """Return the node at which it is fed."""
        node = next(inner) if isinstance(tree, list) or tree < 0 else tree + 1
        if isinstance(tree, list):
            arms(node, [built(child, level + 1) for child in tree])
        elif tree < 0:
            branches.append(Branch(node, 0, Z0))
        if feeds[level] * omega[-1] < 0.05:
            return node
        branches.append(Branch(ahead := next(inner), node, t=float(feeds[level]), z=Z0))
        return ahead

    root = built(tree, 0)
    if wound:  # A tapped winding brings the outputs' parallel resistance up to the input's.
        turns, first, whole = len(outputs) ** -0.5, len(branches), 10 * Z0 / omega[0]
        branches.append(Branch(hub + 1, root, 0.1, whole * (1 - turns) ** 2))
        branches.append(Branch(root, 0, 0.1, whole * turns**2))
        couplings.append(Coupling(first, first + 1, 0.9995))
    network = Network(Network.empty(samples.ports).swap, tuple(branches), tuple(couplings))
    return tidy(network if wound else network.renamed({root: hub + 1}))


def _tree(s: np.ndarray, outputs: list[int], rng: Generator) -> Tree:
    """Join the outputs that all other ports see alike, and so on upward. -1 is a hidden load."""
    groups: list[tuple[Tree, list[int]]] = [(port, [port]) for port in outputs]
    padded = rng.random() < 0.7
    while len(groups) > 1:
        apart = np.zeros((len(groups), len(groups)))
        for (i, (_, one)), (j, (_, other)) in combinations(enumerate(groups), 2):
            gap = s[:, one].mean(axis=1) - s[:, other].mean(axis=1)
            apart[i, j] = apart[j, i] = np.linalg.norm(np.delete(gap, one + other, axis=1))
        steps = np.sort(apart[np.triu_indices(len(groups), 1)])
        steps = steps + 0.05 * steps[-1] + 1e-12
        jumps = steps[1:] / steps[:-1]
        # Without a clear step in the distances, all are alike.
        near = steps[jumps.argmax()] if len(jumps) and jumps.max() > 1.6 else np.inf
        labels = connected_components(apart + 0.05 * apart.max() + 1e-12 <= near * 1.0001)[1]
        sets = [[groups[k] for k in np.flatnonzero(labels == x)] for x in np.unique(labels)]
        groups = list(_joined(sets, padded))
    return groups[0][0]


def _joined(
    sets: list[list[tuple[Tree, list[int]]]], padded: bool
) -> Iterator[tuple[Tree, list[int]]]:
    """With `padded`, a set that is smaller than the others has loads for its missing outputs."""
    for own in sets:
        trees = [tree for tree, _ in own] + [-1] * (max(map(len, sets)) - len(own)) * padded
        yield trees if len(trees) > 1 else trees[0], [port for _, ports in own for port in ports]


def _depth(tree: Tree) -> int:
    return 1 + max(map(_depth, tree)) if isinstance(tree, list) else 0
