"""Keep a mapping tame where there is no data: far above the band, S stays near the coarse model's.

Left free, the taps and charges fit the band a little better, and oscillate above it.
"""

import numpy as np

from bridge.data.conversions import scattering
from bridge.data.targets.biases import Biases, Response
from bridge.methods.map.compiled import Mapped
from bridge.methods.map.small_signal import Linearised, Pair, SmallSignal

# Of the top frequency. Neighbouring biases shift them, so that no narrow resonance slips between.
_MULTIPLES = np.append(np.geomspace(1.25, 12, 13), [20, 40, 80])
# S may stray so far for free. Beyond that, the cost is stiff enough to outweigh a better fit.
_MARGIN, _STIFFNESS = 0.25, 30.0


class Guard:
    def __init__(self, model: Mapped) -> None:
        frame = model.frame
        grid = [(g, d) for g in np.linspace(-1.2, 1.2, 5) for d in (-1, -0.8, -0.3, 0.5, 1.2)]
        volts = np.array(grid) * frame.half + frame.middle
        volts[::5, 1] = np.minimum(volts[::5, 1], 0.1 * frame.half[1])
        multiples = np.outer(1.065 ** (np.arange(len(volts)) % 3), _MULTIPLES)
        freq, starts = multiples * frame.top, np.arange(len(volts) + 1) * len(_MULTIPLES)
        # Just above the band, the data's own trend may still lead away from the coarse model.
        self.margin = _MARGIN * np.maximum(3 / multiples.reshape(-1, 1), 1) ** 2
        self.small = SmallSignal(model, Biases(volts, starts, freq.ravel()))
        own = np.array([parameter.value for parameter in model.coarse.parameters])
        rest = model.coarse.rest(own, volts, 2 * np.pi * freq, None)
        self.plain = Response(volts, scattering(rest.y.reshape(-1, 2, 2))).parts if rest else None

    def excess(self, found: Linearised) -> np.ndarray:
        gap = found.response.parts - self.plain
        return (gap - np.clip(gap, -self.margin, self.margin)) * np.sqrt(_STIFFNESS / gap.size)

    def normal_equations(self, values: np.ndarray, found: Linearised) -> Pair:
        """Of half the sum of the squared `excess`."""
        excess, none = self.excess(found), np.zeros_like(found.response.currents)
        scales = (excess != 0) * np.sqrt(_STIFFNESS / excess.size)
        return self.small.normal_equations(values, found, (none, scales), (none, excess))
