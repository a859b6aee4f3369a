"""Measurements as one flat table of samples, under the names and units that the user knows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge.data import Data, Measurements, Spectrum, as_measurements
from bridge.data.columns.names import recognise
from bridge.data.conversions import Z0, admittances, impedances
from bridge.data.sweeps import grouping
from bridge.data.tables.table import Heading
from bridge.data.targets.unmeasured import masked
from bridge.device import VARIABLE_UNITS
from bridge.errors import InputError
from bridge.formula.closed_form import Argument, Formula, Tree, is_name

_MOST_PARAMETERS = 5
# What the printed formulas call their own steps and responses.
_OURS = r"x_.*|root|wave\d|denominator|[syz]\d+(_\d+)?(_top|_re|_im)?"


@dataclass(frozen=True, eq=False)
class Sweep:
    """data: the points that have spectra, at `z0`. point: (samples,), each sample's place in it.

    x: (arguments, samples). y: (responses, samples), NaN where unmeasured.
    """

    data: Measurements
    arguments: tuple[Argument, ...]
    places: Mapping[str, tuple[int, int]]
    kind: str
    z0: float
    x: np.ndarray
    y: np.ndarray
    point: np.ndarray
    notes: tuple[str, ...] = ()

    @property
    def spectra(self) -> list[Spectrum]:
        return [spectrum for spectrum in self.data.spectra if spectrum]

    @cached_property
    def level(self) -> float:
        """The size against which an error counts as large or small."""
        return 1.0 if self.kind == "s" else float(np.nanmax(np.abs(self.y))) or 1.0

    @cached_property
    def twins(self) -> list[int]:
        """For each response, the first that equals it, as S21 equals S12 in a reciprocal part."""
        close = {"rtol": 0, "atol": 1e-10 * self.level, "equal_nan": True}
        return [
            next(k for k, other in enumerate(self.y) if np.allclose(row, other, **close))  # type: ignore[arg-type]
            for row in self.y
        ]

    @property
    def distinct(self) -> list[int]:
        return sorted(set(self.twins))

    def formula(self, steps: Mapping[str, Tree], trees: Sequence[Tree], constants: int) -> Formula:
        """`trees`: one for each distinct response."""
        own = dict(zip(self.distinct, trees, strict=True))
        responses = {name: own[k] for name, k in zip(self.places, self.twins, strict=True)}
        network = self.kind, self.spectra[0].ports, self.z0
        return Formula(self.arguments, steps, responses, self.places, *network, constants)


def scattered_columns(data: Measurements) -> dict[str, str]:
    """The `columns` that keep the parameters of scattered samples, if the reader left none."""
    return {name: name for name in data.per_sample if len(data) == 1 and "=" not in name}


def read_sweep(data: Data) -> Measurements:
    found = as_measurements(data)
    columns = scattered_columns(found)
    return as_measurements(data, columns=columns) if columns else found


def sweep_of(data: Measurements, kind: str, entries: Sequence[str] = ()) -> Sweep:
    """`entries`: the responses to fit, or none for all that were measured."""
    data, where = _with_spectra(data), data.place
    settings = {
        k: v
        for k, v in grouping.settings(data.variables, data.outputs).items()
        if np.isfinite(v).any()
    }
    swept = [key for key, column in settings.items() if len(np.unique(column)) > 1]
    if not swept:
        raise InputError(
            f"{where}: no parameter is swept. Give files or rows at several values of one (--column"
            " w=w keeps a column that was left out), or use `evospice passive` for one network."
        )
    if len(swept) > _MOST_PARAMETERS:
        raise InputError(
            f"{where}: {len(swept)} parameters are swept ({', '.join(swept)}), and `formula` takes "
            'up to five. Leave one out with --column "NAME=ignore".'
        )
    references = np.unique(np.concatenate([s.z0.ravel() for s in data.spectra if s]))
    uniform = len(references) == 1 and not references[0].imag
    z0 = float(references[0].real) if uniform else Z0
    notes = [f"The reference impedances differ, so S is referred to {Z0:g} ohm."] * (not uniform)
    arguments: list[Argument] = []
    for key in ("freq", *swept):
        column, unit, scale = _as_in_the_file(data, key)
        name = re.sub(r"\W+", "_", column, flags=re.ASCII).strip("_")
        while not is_name(name) or re.fullmatch(_OURS, name) or name in [a.name for a in arguments]:
            name = f"p_{name}"
        notes += [f'The column "{column}" is the argument {name}.'] * (name != column)
        arguments.append(Argument(name, unit, 0, 0, key, scale))
    size = range(next(s.ports for s in data.spectra if s))
    places = {f"{kind}{r + 1}{'_' * (len(size) > 9)}{c + 1}": (r, c) for r in size for c in size}
    whole = _table(data, tuple(arguments), places, kind, z0)
    measured = [k for k, row in zip(places, whole.y, strict=True) if np.isfinite(row).any()]
    wanted = [entry.strip().lower() for entry in entries] or measured
    if unknown := [entry for entry in wanted if entry not in measured]:
        raise InputError(f"--entries {unknown[0]}: choose among {', '.join(measured)}.")
    if kind != "s" and set(wanted) != set(places):
        raise InputError(f"--entries: {kind.upper()} is fitted as a whole matrix. Leave it out.")
    y = whole.y[[name in wanted for name in places]]
    if np.isfinite(y).any(axis=0).sum() < 8:
        raise InputError(f"{where}: too few samples for a formula. Give eight or more.")
    ranged = zip(arguments, whole.x.min(axis=1).tolist(), whole.x.max(axis=1).tolist(), strict=True)
    return replace(
        whole,
        arguments=tuple(replace(a, low=low, high=high) for a, low, high in ranged),
        places={name: place for name, place in places.items() if name in wanted},
        y=y,
        notes=tuple(notes),
    )


def like(sweep: Sweep, other: Measurements) -> Sweep:
    """Other data, laid out as `sweep` is."""
    other, where = _with_spectra(other), other.place
    for key in (argument.key for argument in sweep.arguments[1:]):
        ours, theirs = sweep.data.units.get(key), other.units.get(key)
        if key not in other.variables:
            raise InputError(f"{where}: it does not give {key}. Add it as a column or a comment.")
        if ours and theirs and ours != theirs:
            raise InputError(
                f"{where}: {key} is in {theirs}. Give it in {ours}, as the sweep does."
            )
    if all(s and s.ports == sweep.spectra[0].ports for s in other.spectra):
        found = _table(other, sweep.arguments, sweep.places, sweep.kind, sweep.z0)
        if np.isfinite(found.y).any():
            return found
    raise InputError(f"{where}: it is not like the sweep. Give {', '.join(sweep.places)} in it.")


def held_out(sweep: Sweep, share: float) -> np.ndarray:
    """(points,): whole values of the parameters, spread evenly inside their ranges."""
    columns = [sweep.data.variables[argument.key] for argument in sweep.arguments[1:]]
    ranks = [np.unique(column, return_inverse=True)[1] for column in columns]
    usable = sorted((rank for rank in ranks if rank.max() >= 3), key=lambda rank: -rank.max())
    held = np.zeros(len(sweep.data), bool)
    for rank in usable:
        if held.mean() < 0.9 * share:
            count = max(1, round(share / len(usable) * (rank.max() + 1)))
            inside = np.arange(1, rank.max())
            more = np.isin(
                rank, inside[((np.arange(count) + 0.5) * len(inside) / count).astype(int)]
            )
            held |= more & ((held | more).mean() <= 0.6)
    return held


def _with_spectra(data: Measurements) -> Measurements:
    data = masked(data)
    kept = [k for k, s in enumerate(data.spectra) if s and np.isfinite(s.s).any()]
    spectra = tuple(data.spectra[k] for k in kept)
    if len({s.ports for s in spectra if s}) != 1:
        cause = "the numbers of ports differ" if kept else "no S-parameters"
        raise InputError(f"{data.place}: {cause}. Give a sweep of one network.")
    variables = {key: np.asarray(column, float)[kept] for key, column in data.variables.items()}
    return replace(data, variables=variables, spectra=spectra)


def _as_in_the_file(data: Measurements, key: str) -> tuple[str, str, float]:
    """A variable's name, unit and scale to SI. The reader's notes say what it renamed."""
    if key not in VARIABLE_UNITS:
        return key, data.units.get(key, ""), 1.0
    said = rf"(?:took |[VAz], )((?:(?! as |took ).)+?) as {key} in (\w+)"
    found = set(re.findall(said, "\n".join(data.notes)))
    # A Touchstone file has no named columns.
    unnamed = key == "freq" and any(re.search(r"(?i)\.([syz]\d+p|ts)$", s) for s in data.sources)
    if len(found) == 1 and not unnamed:
        ((column, unit),) = found
        if (meaning := recognise(Heading(key, unit=unit))) and meaning.scale > 0:
            bare = re.sub(rf"\s*[\[(].*|(?i:[\s_/]{unit}$)", "", column)
            return (column if is_name(column) else bare or key), unit, meaning.scale
    return key, VARIABLE_UNITS[key], 1.0


def _table(
    data: Measurements,
    arguments: tuple[Argument, ...],
    places: Mapping[str, tuple[int, int]],
    kind: str,
    z0: float,
) -> Sweep:
    spectra = [s.at_reference(z0) for s in data.spectra if s]
    point = np.repeat(np.arange(len(spectra)), [len(s.freq) for s in spectra])
    columns = [np.concatenate([s.freq for s in spectra])]
    for key in (argument.key for argument in arguments[1:]):
        if not np.isfinite(data.variables[key]).all():
            raise InputError(f"{data.place}: some points have no {key}. Give it for all of them.")
        columns.append(data.variables[key][point])
    matrix = np.concatenate([s.s for s in spectra])
    if kind != "s":
        unit, sign = np.eye(matrix.shape[1]), 1 if kind == "z" else -1
        if np.isnan(matrix).any() or (np.linalg.cond(unit - sign * matrix) > 1e12).any():
            raise InputError(
                f"{data.place}: it has no {kind.upper()} matrix, as entries of S are missing or "
                "the matrix is infinite. Fit S."
            )
        matrix = (impedances if kind == "z" else admittances)(matrix, z0)
    x = np.array([column / a.scale for column, a in zip(columns, arguments, strict=True)])
    y = np.array([matrix[:, row, column] for row, column in places.values()])
    return Sweep(replace(data, spectra=tuple(spectra)), arguments, places, kind, z0, x, y, point)
