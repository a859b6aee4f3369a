"""Joining the points of several blocks and files into one sweep."""

from collections.abc import Sequence

import numpy as np

from bridge.data.columns import roles
from bridge.data.columns.names import BIAS
from bridge.data.columns.terminals import is_stepped
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.sweeps import grouping, repeats
from bridge.data.tables.table import Heading
from bridge.errors import InputError

Variables = dict[str, np.ndarray]

# Gate current below this share of the drain's is leakage.
_GATE_NOISE = 1e-3
# A smaller current that recurs is the last digit of a meter, and not a drive.
_LEAST_DRIVE = 1e-9


def assemble(parts: Sequence[Measurements], merge_all: bool = False) -> Measurements:
    """Merge repeated points, and give each spectrum the DC data of its bias.

    Points stay in the order in which they first appear. Repeats that disagree are refused,
    unless `merge_all` is set.
    """
    variables = stacked(parts)
    spectra = [spectrum for part in parts for spectrum in part.spectra]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    units = _units(parts)
    outputs = frozenset(name for part in parts for name in part.outputs if name in variables)
    files = [] if merge_all else [part.sources[0] for part in parts for _ in part.spectra]
    if len(set(files)) > 1 and "id" in variables:
        _check_curves(parts, outputs)
    variables, spectra = _merge_repeats(variables, spectra, outputs, files, notes)
    variables, spectra = _join_dc(variables, spectra, outputs, notes)
    return Measurements(
        variables,
        tuple(spectra),
        tuple(dict.fromkeys(source for part in parts for source in part.sources)),
        tuple(notes),
        {name: unit for name, unit in units.items() if unit and name in variables},
        # In ascending order, so that the largest limit of each variable stays.
        dict(sorted(limit for part in parts for limit in part.limits.items())),
        outputs,
        tuple(dict.fromkeys(name for part in parts for name in part.per_sample)),
    )


def stacked(parts: Sequence[Measurements]) -> Variables:
    names = dict.fromkeys(name for part in parts for name in part.variables)
    variables = {
        name: np.concatenate([p.variables.get(name, np.full(len(p), np.nan)) for p in parts])
        for name in sorted(names, key=lambda name: BIAS.index(name) if name in BIAS else len(BIAS))
    }
    return {name: column for name, column in variables.items() if not np.isnan(column).all()}


def _check_curves(parts: Sequence[Measurements], outputs: frozenset[str]) -> None:
    """Refuse files whose DC curves disagree, though no two of their points share both voltages."""
    curves = [curve for part in parts if (curve := _without_readings(part, outputs))]
    files = [curve.sources[0] for curve in curves for _ in curve.spectra]
    if len(set(files)) > 1 and "id" in (variables := stacked(curves)):
        settings = {name: x for name, x in variables.items() if name != "id"}
        groups = grouping.group(settings.values(), len(files))
        _check_results({"id": variables["id"]}, settings, groups, files)


def _without_readings(part: Measurements, outputs: frozenset[str]) -> Measurements | None:
    """`id` beside what was set, for DC data that lacks a voltage or is driven by base current."""
    own = part.variables
    if "id" not in own or any(part.spectra):
        return None
    settings = {name: x for name, x in own.items() if name not in {*outputs, "ig", "id"}}
    driven = "ig" in own and is_stepped(own["ig"]) and abs(own["ig"]).max() > _LEAST_DRIVE
    if driven and ("vg" not in own or len(np.unique(own["vg"])) > len(np.unique(own["ig"]))):
        settings = {name: x for name, x in settings.items() if name != "vg"} | {"ig": own["ig"]}
    elif len(own.keys() & {"vg", "vd"}) != 1:
        return None
    groups = grouping.group(settings.values(), len(part))
    _, first, counts = np.unique(groups, return_index=True, return_counts=True)
    if counts.max() > 2:  # More than a way out and back, so something else was swept.
        return None
    kept = {name: column[first] for name, column in {**settings, "id": own["id"]}.items()}
    return Measurements(kept, (None,) * len(first), part.sources)


def _units(parts: Sequence[Measurements]) -> dict[str, str]:
    units: dict[str, str] = {}
    for part in parts:
        for name, unit in part.units.items():
            if units.setdefault(name, unit) != unit:
                raise InputError(
                    f"{part.sources[0]}: {name} is in {unit or 'no stated unit'} here, but in "
                    f"{units[name] or 'no stated unit'} before. Use one unit throughout."
                )
    return units


def _merge_repeats(
    variables: Variables,
    spectra: list[Spectrum | None],
    outputs: frozenset[str],
    files: list[str],
    notes: list[str],
) -> tuple[Variables, list[Spectrum | None]]:
    """files: the file of each point, or none if repeats need not agree."""
    settings = grouping.settings(variables, outputs)
    keys = list(settings.values())
    ports = np.array([spectrum.ports if spectrum else 0 for spectrum in spectra], dtype=float)
    # Nothing says that two points with no variables at all show the same thing.
    unlabelled = np.isnan(keys).all(axis=0) if keys else np.ones(len(spectra), dtype=bool)
    groups = grouping.group([*keys, ports, np.cumsum(unlabelled) * unlabelled], len(spectra))
    count = len(spectra) - groups.max() - 1
    if not count:
        return variables, spectra
    if files:
        _check_results(variables, settings, groups, files)
    merged: list[Spectrum | None] = [] if any(spectra) else [None] * (len(spectra) - count)
    distances = []
    for rows in () if merged else grouping.members(groups):
        found = [spectrum for row in rows if (spectrum := spectra[row])]
        if len(found) > 1:
            pairs = zip(rows, found, strict=True)
            sources = [files[row] for row, one in pairs for _ in one.freq] if files else None
            whole, distance = grouping.ascending(
                np.concatenate([spectrum.freq for spectrum in found]),
                np.concatenate([spectrum.s for spectrum in found]),
                np.concatenate([spectrum.z0 for spectrum in found]),
                sources,
                grouping.describe_point(settings, rows[0]) + ", ",
            )
            found = [whole]
            distances.append(distance)
        merged.append(found[0] if found else None)
    means = {name: grouping.mean(column, groups) for name, column in variables.items()}
    note = f"merged {count} repeats of a point, averaging their currents"
    if top := np.nanmax(abs(variables.get("id", np.zeros(1)))):
        moved = np.nanmax(abs(variables["id"] - means["id"][groups])) / top
        if moved > 1e-9:
            note += f", which moved id by up to {100 * moved:.2g} % of its largest value"
    notes += [note, *grouping.describe_repeats(distances)]
    return means, merged


def _check_results(
    variables: Variables, settings: Variables, groups: np.ndarray, files: list[str]
) -> None:
    """Refuse repeats whose currents or capacitances disagree."""
    drain = np.nanmax(abs(variables.get("id", np.zeros(1))))
    for name, column in variables.items():
        is_capacitance = roles.name_of(Heading(name)) in roles.CAPACITANCES
        if name not in ("id", "ig", "i") and not is_capacitance:
            continue
        top = np.nanmax(abs(column))
        floor = repeats.noise_floor(top, is_capacitance)
        if name == "ig":
            floor, top = floor + _GATE_NOISE * drain, max(top, drain)
        if pair := repeats.worst_pair(column[:, None], groups, floor, top):
            place = grouping.describe_point(settings, pair[0])
            what = f"{name} at {place} is both {column[pair[0]]:.4g} and {column[pair[1]]:.4g}"
            raise repeats.refusal((files[pair[0]], files[pair[1]]), what)


def _join_dc(
    variables: Variables, spectra: list[Spectrum | None], outputs: frozenset[str], notes: list[str]
) -> tuple[Variables, list[Spectrum | None]]:
    rf = np.array([spectrum is not None for spectrum in spectra])
    shared = {
        name: column
        for name, column in variables.items()
        if np.isfinite(column[rf]).any() and np.isfinite(column[~rf]).any()
    }
    if not shared.keys() - outputs:
        return variables, spectra
    groups = grouping.group(grouping.settings(shared, outputs).values(), len(rf))
    dc_rows = np.flatnonzero(~rf)
    candidates = np.bincount(groups[dc_rows], minlength=groups.max() + 1)[groups]
    partner = np.zeros(groups.max() + 1, dtype=int)
    partner[groups[dc_rows]] = dc_rows
    takers = np.flatnonzero(rf & (candidates == 1))
    givers = partner[groups[takers]]
    if unclear := np.sum(rf & (candidates > 1)):
        notes.append(f"left {unclear} spectra apart from the DC data, as several points match each")
    if not len(takers):
        return variables, spectra

    keep = np.ones(len(rf), dtype=bool)
    keep[givers] = False
    notes.append(f"joined DC data to {len(takers)} of {rf.sum()} spectra by bias")
    joined = {}
    for name, column in variables.items():
        own, given = column[takers], column[givers]
        if name in ("ig", "id") and np.any(abs(own - given) > 1e-6 * abs(own)):
            notes.append(f"where both give {name}, kept the one that was measured with S")
        filled = column.copy()
        filled[takers] = np.where(np.isnan(own), given, own)
        joined[name] = filled[keep]
    return joined, [spectrum for spectrum, kept in zip(spectra, keep, strict=True) if kept]
