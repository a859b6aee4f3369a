"""What backs a model: checks, and the plots and tables that a method adds to its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from bridge.data.measurements import Measurements


@dataclass(frozen=True, eq=False)
class Trace:
    """Traces of one name share a colour: data as "points", a model as a "line". NaN breaks it.

    A "band" is the outline of an area.
    """

    name: str
    x: np.ndarray
    y: np.ndarray
    style: Literal["line", "points", "bars", "band"] = "line"


@dataclass(frozen=True, eq=False)
class Figure:
    """x, y: axis titles. With a unit, values are in SI and the axis shows prefixes.

    shaded: the spans of x that lie beyond the data.
    """

    title: str
    x: str
    y: str
    traces: Sequence[Trace]
    x_unit: str = ""
    y_unit: str = ""
    log_x: bool = False
    log_y: bool = False
    note: str = ""
    shaded: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True, eq=False)
class Surface:
    """A heat map. x: (columns,), y: (rows,), z: (rows, columns), with NaN for a gap."""

    title: str
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    x_title: str = ""
    y_title: str = ""
    z_title: str = ""
    x_unit: str = ""
    y_unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True)
class Check:
    """detail: what was found, in a sentence. A check that is not `required` only informs.

    values: the figures behind `detail`, in SI units or dB.
    """

    name: str
    passed: bool
    detail: str
    required: bool = True
    values: Mapping[str, float] = field(default_factory=dict)
    figures: Sequence[Figure] = field(default=(), repr=False, compare=False)

    @property
    def ran(self) -> bool:
        """One that gave no answer is neither passed nor `required`, and its detail says so."""
        return self.passed or not self.detail.startswith(("Not run", "Not decided"))


@dataclass(frozen=True, eq=False)
class PlotData:
    """data: what was measured, at 50 ohm. held: (points,), true where no tuning saw it.

    The mappings are by model name. simulated: the same points and frequencies as `data`, with NaN
    where there was no solution. errors: (points,), by the method's measure.
    extras: shown while that model is selected; those under "" are always shown.
    """

    data: Measurements
    held: np.ndarray
    simulated: Mapping[str, Measurements]
    errors: Mapping[str, np.ndarray]
    extras: Mapping[str, Sequence[Figure | Surface | Table]] = field(default_factory=dict)
