"""How a FET's drain and source change places, and whether the data speaks against that.

The entries of a symmetric core are written for Vds >= 0. They see the size of Vds, and the gate
against whichever end of the channel is the source. What they give is then led to the right pins.
"""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import QhullError

from bridge.circuit.circuit import Signal
from bridge.circuit.expression import Expr, apply, name
from bridge.data.targets.transistor import Target
from bridge.device import BODY, OUTPUT

# The signals of a symmetric core: |Vds|, and the gate's voltage over the lower end.
SIZE, GATE = "vds_size", "vds_gate"
# The ends change places over this share of the knee's voltage.
_ROUNDING = 0.01
# A drain voltage within this share of the largest one is zero.
_COLD = 0.02
# Unequal leads, and interpolation between curves, explain a difference of this share of the largest
# reverse current.
_LOPSIDED = 0.2


def swap_signals(outer: Mapping[str, Expr], knee: float) -> tuple[list[Signal], dict[str, Expr]]:
    """The signals that sort the channel's ends, and the voltages that the entries then see."""
    vg, vd = outer["vg"], outer["vd"]
    size = apply("sqrt", vd * vd + (_ROUNDING * knee) ** 2)
    signals = [Signal(SIZE, size), Signal(GATE, vg + 0.5 * (name(SIZE) - vd))]
    return signals, {"vg": name(GATE), "vd": name(SIZE), BODY: name(BODY) + (name(GATE) - vg)}


def is_lopsided(target: Target) -> bool:
    """Whether currents at a reversed drain differ from the forward ones that they should mirror."""
    (vg, vd), amps = target.biases.voltages.T, target.measured.currents
    channel = amps[:, OUTPUT] + np.nan_to_num(amps[:, 0]) / 2
    usable = np.isfinite(channel)
    for key in target.biases.swept:
        usable &= target.biases.conditions[key] == target.nominal[key]
    forward, reverse = usable & (vd >= 0), usable & (vd < -_COLD * vd.max())
    if not reverse.any():
        return False
    try:
        surface = LinearNDInterpolator(np.column_stack([vg, vd])[forward], channel[forward])
    except (QhullError, ValueError):  # The forward biases lie on one line.
        return False
    misses = np.abs(channel[reverse] + surface((vg - vd)[reverse], -vd[reverse]))
    misses = misses[np.isfinite(misses)]
    # A body diode shows at a few biases only, but one wild reading is no evidence.
    return bool((misses > _LOPSIDED * np.abs(channel[reverse]).max()).sum() > 1)


def shows_both_ends(target: Target) -> bool:
    """Whether charges were measured at Vds <= 0, where the two ends can be compared."""
    biases = target.biases
    charged = (biases.counts > 0) | (biases.metered is not None and biases.metered)
    vd = biases.voltages[:, OUTPUT]
    return bool((vd[charged] <= _COLD * vd.max()).any())
