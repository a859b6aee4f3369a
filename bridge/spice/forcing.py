"""Find the input voltage at which a device draws a given current."""

import math
from collections.abc import Callable

# The search starts with a junction's steps, and widens until it has passed any gate's range.
_FIRST_STEP, _GROWTH, _MOST_STEPS = 0.02, 1.4, 20
_VOLTS = 1e-9
# What the current may then be off by, as a share. More than that is a jump.
_SLACK = 1e-3


def input_for(drawn: Callable[[float], float], amps: float, guess: float) -> float:
    """`drawn` gives the current at a voltage, or NaN. Return NaN if no voltage gives `amps`."""
    # Every worker loads the benches, and few of them need this.
    from scipy.optimize import brentq

    def excess(volts: float) -> float:
        """Where a simulator finds no solution, the junction is driven too hard."""
        current = drawn(volts)
        return 1.0 if math.isnan(current) else math.asinh(1e3 * current / amps) - math.asinh(1e3)

    step = -math.copysign(_FIRST_STEP, excess(guess))
    for _ in range(_MOST_STEPS):
        if excess(guess + step) * step >= 0:
            try:
                found = float(brentq(excess, guess, guess + step, xtol=_VOLTS))
            except (ValueError, RuntimeError):
                break
            return found if abs(excess(found)) < _SLACK else math.nan
        guess, step = guess + step, step * _GROWTH
    return math.nan
