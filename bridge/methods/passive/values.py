"""A network's values as the kernel's vector, and their tuning."""

from dataclasses import dataclass

import numpy as np

from bridge.methods.passive import kernel
from bridge.methods.passive.network import Branch, Coupling, Network
from bridge.methods.passive.samples import Samples

# The least and the most impedance that a part may have, anywhere in the band.
_LEAST_OHMS, _MOST_OHMS = 1e-5, 1e9
KINDS = "rlctz"
# So many frequencies are solved at once, which bounds the memory.
_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Packed:
    """owners: for each entry of x, its kind (one of KINDS, or "k") and its index."""

    network: Network
    wiring: kernel.Wiring
    x: np.ndarray
    owners: list[tuple[str, int]]

    @classmethod
    def of(cls, network: Network) -> "Packed":
        owners = [
            (kind, k)
            for k, branch in enumerate(network.branches)
            for kind, value in zip(KINDS, branch[2:], strict=True)
            if value
        ]
        values = [value for branch in network.branches for value in branch[2:] if value]
        for k, coupling in enumerate(network.couplings):
            owners.append(("k", k))
            values.append(((1 + coupling.k) / (1 - coupling.k)) ** 0.5)
        layout = network.layout
        number = {node: k for k, node in enumerate(network.nodes)}
        ends = [(number[a], number[b]) for a, b, _, _ in layout.branches]
        own = np.array([branch[2:] for branch in network.branches]).reshape(-1, len(KINDS)) != 0
        slots = np.where(own, own.cumsum().reshape(own.shape) - 1, -1)
        slots = slots[[branch[3] for branch in layout.branches]]
        first = len(owners) - len(network.couplings)
        couplings = [(a, b, sign, first + k) for a, b, sign, k in layout.couplings]
        a, b = (np.array(x, np.int64).reshape(-1, n) for x, n in ((ends, 2), (couplings, 4)))
        return cls(network, (a, slots, b, network.ports), np.log(values), owners)

    def unpacked(self, x: np.ndarray) -> Network:
        network, take = self.network, iter(np.exp(x).tolist()).__next__
        branches = tuple(
            Branch(a, b, r and take(), l and take(), c and take(), t and take(), z and take())
            for a, b, r, l, c, t, z in network.branches  # noqa: E741
        )
        couplings = tuple(
            Coupling(first, second, 1 - 2 / (take() ** 2 + 1), across)
            for first, second, _, across in network.couplings
        )
        found = Network(network.swap, branches, couplings)
        # Only the values have changed, so what was worked out from the wiring still holds.
        vars(found).update({key: getattr(network, key) for key in ("layout", "nodes", "size")})
        return found

    def linearised(self, samples: Samples) -> tuple[kernel.State, np.ndarray, np.ndarray]:
        """The solution, its currents and its slopes, as the kernel gives them."""
        given = self.wiring, kernel.pattern_of(self.wiring)
        omega, entries, _, weights = samples.for_kernel
        state = kernel.solve(*given, self.x, omega)
        slopes = kernel.slopes(*given, self.x, omega, entries, weights, state)
        return state, kernel.currents(*given, state), slopes

    def bounds(self, omega: np.ndarray) -> np.ndarray:
        """(2, len(x)). A very short line would only slow a transient down."""
        low, high = omega[0], omega[-1]
        limits = {
            "r": (_LEAST_OHMS, _MOST_OHMS),
            "l": (_LEAST_OHMS / high, _MOST_OHMS / low),
            "c": (1 / (_MOST_OHMS * high), 1 / (_LEAST_OHMS * low)),
            "k": (1e-3, 1e3),
            "t": (0.02 / high, 1e5 / high),
            "z": (5, 500),
        }
        return np.log([limits[kind] for kind, _ in self.owners]).reshape(-1, 2).T.copy()


@dataclass(frozen=True)
class Tuned:
    network: Network
    error: float


def scattering(network: Network, freq: np.ndarray) -> np.ndarray:
    """(F, ports, ports) at 50 ohm."""
    packed = Packed.of(network)
    given = packed.wiring, kernel.pattern_of(packed.wiring), packed.x
    blocks = np.array_split(2 * np.pi * freq, len(freq) // _BLOCK + 1)
    return np.concatenate([kernel.scattering(kernel.solve(*given, omega)) for omega in blocks])


def tune(network: Network, samples: Samples, steps: int = 40, tolerance: float = 3e-3) -> Tuned:
    """With no steps, only score it. The error is infinite if it cannot be built or solved."""
    packed, samples = Packed.of(network), samples.folded(network.swap)
    problem = packed.bounds(samples.omega), *samples.for_kernel
    x, cost = kernel.descend(packed.wiring, packed.x, *problem, steps, tolerance)
    return Tuned(packed.unpacked(x), (cost + samples.floor) ** 0.5)
