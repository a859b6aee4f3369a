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
from bridge.device import BODY, FET, INPUT, OUTPUT

# The signals of a symmetric core: |Vds|, and the gate's voltage over the lower end.
SIZE, GATE = "vds_size", "vds_gate"
# The ends change places over this share of the knee's voltage.
_ROUNDING = 0.01
# A drain voltage within this share of the largest one is zero.
_COLD = 0.02
# Unequal leads, and interpolation between curves, explain a difference of this share of the largest
# reverse current.
_LOPSIDED = 0.2


def sorted_ends(
    outer: Mapping[str, Expr], scales: Mapping[str, float]
) -> tuple[list[Signal], dict[str, Expr], Expr]:
    """The signals that sort the channel's ends, the voltages that entries then see, and the sign.

    The sign has a root of its own. While a simulator iterates, the size's node lags behind Vds.
    """
    vg, vd, width = outer["vg"], outer["vd"], _ROUNDING * scales["Vknee"]
    signals = [
        Signal(SIZE, apply("sqrt", vd * vd + width**2)),
        Signal(GATE, vg + 0.5 * (name(SIZE) - vd)),
    ]
    voltages = {"vg": name(GATE), "vd": name(SIZE), BODY: name(BODY) + (name(GATE) - vg)}
    scaled = vd / width
    return signals, voltages, scaled / apply("sqrt", scaled * scaled + 1)


def is_lopsided(target: Target) -> bool:
    """Whether a FET's currents at a reversed drain fail to mirror the forward ones."""
    if target.device.kind != FET.kind:
        return False
    (vg, vd), amps = target.biases.voltages.T, target.measured.currents
    channel = amps[:, OUTPUT] + np.nan_to_num(amps[:, INPUT]) / 2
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
