"""The elements, the units in which they are searched, and the limits that a user puts on them.

Inside the method, impedances are in units of 50 ohm and time in units of 1 / (top angular
frequency). Rds is held as a conductance, in which S is nearly linear.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bridge.data.conversions import Z0
from bridge.data.units import parse_quantity
from bridge.device import EXTRINSICS, FET
from bridge.errors import InputError

INTRINSICS = {
    "cgs": "F", "ri": "ohm", "cgd": "F", "rgd": "ohm", "cds": "F", "rds": "ohm", "gm": "S",
    "tau": "s",
}  # fmt: skip
UNITS = EXTRINSICS | INTRINSICS
NAMES = tuple(UNITS)
# A core has the intrinsics and then two gate conductances, which only a cold bias may use.
OUTER, CORE = len(EXTRINSICS), len(INTRINSICS) + 2
CGS, RI, CGD, RGD, CDS, GDS, GM, TAU, GGS, GGD = range(CORE)

Amount = float | str
Bound = str | tuple[Amount | None, Amount | None]

_SEARCHED = [*(UNITS | {"rds": "S"}).values(), "S", "S"]
_MOST = {"ohm": 200.0, "S": 1e4, "H": 100.0, "F": 1e3, "s": 2 * math.pi}
# Nothing in a transistor is this large, so a prefix must have been left out.
_ABSURD = {"ohm": 1e12, "S": 1e4, "H": 1e-5, "F": 1e-7, "s": 1e-6}
_LEAST_GDS = 1e-7


def _on_leads(kind: str) -> list[int]:
    """The places among the extrinsics of the parts of one kind, in the order of the pins."""
    return [
        NAMES.index(part)
        for ends in zip(FET.pins, FET.shell.core, strict=True)
        for part, (first, second) in FET.shell.parts.items()
        if part[0] == kind and (first == ends[0] or second == ends[1])
    ]


# The closed forms take the shell as a pad at each port, and an R and an L in each lead.
RESISTORS, INDUCTORS, PADS = map(_on_leads, "rlc")


def outer_values(resistors: ArrayLike, inductors: ArrayLike, pads: ArrayLike) -> np.ndarray:
    """(8,): the extrinsics, from one number for each kind, or one for each of its parts."""
    outer = np.empty(OUTER)
    outer[RESISTORS], outer[INDUCTORS], outer[PADS] = resistors, inductors, pads
    return outer


def label(key: str) -> str:
    return key if key in ("gm", "tau") else key.capitalize()


def scales(omega: float) -> np.ndarray:
    """(18,): the SI size of one unit of each extrinsic, then of each value of a core."""
    sizes = {"ohm": Z0, "S": 1 / Z0, "H": Z0 / omega, "F": 1 / (Z0 * omega), "s": 1 / omega}
    return np.array([sizes[unit] for unit in _SEARCHED])


def in_si(values: np.ndarray, omega: float) -> np.ndarray:
    """(..., 18) searched values as the (..., 16) elements."""
    found = (values * scales(omega))[..., : len(NAMES)]
    found[..., OUTER + GDS] = 1 / found[..., OUTER + GDS]
    return found


@dataclass(frozen=True, eq=False)
class Values:
    """outer: (8,) extrinsics. cores: (biases, 10)."""

    outer: np.ndarray
    cores: np.ndarray

    @property
    def rows(self) -> np.ndarray:
        """(biases, 18): the whole circuit at each bias."""
        return np.hstack([np.tile(self.outer, (len(self.cores), 1)), self.cores])

    @classmethod
    def of(cls, rows: np.ndarray) -> "Values":
        return cls(rows[0, :OUTER], rows[:, OUTER:])


def limits(
    kinds: np.ndarray, omega: float, spans: Mapping[str, tuple[float, float]]
) -> tuple[Values, Values]:
    """The least and the most of each value. `spans` binds the extrinsics and the hot cores."""
    size, hot = scales(omega), kinds == "hot"
    most = np.minimum([_MOST[u] for u in _SEARCHED], [0.99 * _ABSURD[u] for u in _SEARCHED] / size)
    low, high = np.zeros((len(hot), len(size))), np.tile(most, (len(hot), 1))
    low[:, OUTER + GDS] = _LEAST_GDS * Z0
    # An open channel is a distributed RC line, whose lumped form has -C / 6 from end to end.
    low[kinds == "forward", OUTER + CDS] = -most[OUTER + CDS]
    high[hot, OUTER + GGS] = high[hot, OUTER + GGD] = 0
    high[~hot, OUTER + GM] = high[~hot, OUTER + TAU] = 0
    for key, (least, greatest) in spans.items():
        k, rows = NAMES.index(key), hot | (key in EXTRINSICS)
        if key == "rds":
            least, greatest = 1 / greatest, 1 / least if least else math.inf
            least = least or min(_LEAST_GDS, greatest)
        low[rows, k] = least / size[k]
        usual = max(most[k], 2 * least / size[k])
        high[rows, k] = greatest / size[k] if greatest < math.inf else usual
    return Values.of(low), Values.of(high)


def read_spans(
    fix: Mapping[str, Amount] | None, bound: Mapping[str, Bound] | None
) -> dict[str, tuple[float, float]]:
    """Each element that the user limited, with its least and most value in SI units."""
    spans: dict[str, tuple[float, float]] = {}
    for option, given in (("--fix", fix), ("--bound", bound)):
        for name, value in (given or {}).items():
            where, key = f"{option} {name}={value}", name.lower()
            if key not in UNITS:
                raise InputError(f"{where}: no such element. Use {', '.join(map(label, NAMES))}.")
            if key in spans:
                raise InputError(f"{where}: {label(key)} is given twice. Keep one.")
            split = value.split(":") if isinstance(value, str) else value
            ends = (value, value) if option == "--fix" else split
            if not isinstance(ends, list | tuple) or len(ends) != 2:
                raise InputError(f"{where}: write it as NAME=LOW:HIGH, such as Lg=10pH:80pH.")
            low, high = (
                usual
                if option == "--bound" and end in (None, "")
                else _amount(where, end, UNITS[key])
                for end, usual in zip(ends, (0.0, math.inf), strict=True)
            )
            if low > high:
                raise InputError(f"{where}: the low end is above the high end. Swap them.")
            if key == "rds" and not high:
                raise InputError(f"{where}: that shorts the drain. Give more than 0.")
            spans[key] = low, high
    return spans


def _amount(where: str, given: object, unit: str) -> float:
    if (value := parse_quantity(str(given), unit)) is None:
        raise InputError(
            f"{where}: cannot read {given!r}. Give a number of {unit}, with f, p, n, u, m or k."
        )
    if not 0 <= value < _ABSURD[unit]:
        raise InputError(
            f"{where}: {value:g} {unit} is not a size that it can have. "
            f"Give 0 to {_ABSURD[unit]:g} {unit}; a prefix may be missing."
        )
    return value
