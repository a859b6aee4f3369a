"""From what the user names to Measurements."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

from bridge.data.columns import temperature
from bridge.data.columns.harmonic_names import is_large_signal
from bridge.data.columns.layout import choose
from bridge.data.columns.names import answers_to, override_key
from bridge.data.formats import manifest, registry
from bridge.data.formats.simulations import OtherAnalysesError
from bridge.data.measurements import Measurements, listed
from bridge.data.sweeps import conditions, dummies, grouping, networks, samples
from bridge.data.sweeps.assembly import assemble
from bridge.data.sweeps.repeats import DisagreementError
from bridge.data.tables.table import Table
from bridge.data.tables.text import fault, first_few
from bridge.errors import InputError

if TYPE_CHECKING:
    from skrf import Network

Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]
Data = Union[Paths, "Network", Measurements]


def read(
    paths: Paths,
    *,
    columns: Mapping[str, str] | None = None,
    bias: Mapping[str, float] | None = None,
) -> Measurements:
    """Read files as one sweep, whole. `preparation.read` describes the arguments."""
    overrides = {override_key(name): meaning for name, meaning in (columns or {}).items()}
    files, skipped = list_files(paths)
    held = _tables(files, overrides, skipped)
    tables = networks.with_variables(held, overrides)
    if left_out := dummies.among(tables, overrides):
        skipped.append(
            f"left out the dummies {listed(sorted(left_out), paths=False)}; "
            "--open and --short de-embed with them"
        )
        tables = networks.with_variables([t for t in held if t.source not in left_out], overrides)
    stated = conditions.stated(tables)
    needed: list[str] = []
    while True:
        try:
            data = _joined(
                conditions.with_conditions(tables, stated, overrides, needed), overrides, bias or {}
            )
        except DisagreementError as error:
            if not (key := conditions.telling_apart(stated, error.sources, needed)):
                raise InputError(str(error)) from None
            needed.append(key)
        else:
            ambient = None if "temp" in data.variables else conditions.ambient(stated, overrides)
            return replace(data, notes=(*skipped, *data.notes), ambient=ambient)


def _joined(
    tables: list[Table], overrides: Mapping[str, str], bias: Mapping[str, float]
) -> Measurements:
    _check_overrides(overrides, tables)
    by_file = defaultdict(list)
    for table in tables:
        by_file[table.source].append(table)
    parts = [part for found in by_file.values() for part in _parts(found, overrides)]
    parts = networks.with_bias(temperature.in_celsius(parts), bias)
    single = {table.source for table in tables if table.comments is not None}
    networks.check_distinct([part for part in parts if part.sources[0] in single])
    # To ignore what tells blocks or files apart is to ask for their mean.
    ignored = _ignored(overrides)
    merge_all = any(ignored & {*answers_to(name)} for table in tables for name in table.constants)
    data = assemble([replace(part, notes=()) for part in parts], merge_all)
    variables, notes = dict(data.variables), (*_file_notes(parts), *data.notes)
    # A format that declares its outputs also lists every terminal, used or not.
    if (
        "vb" in variables
        and all(t.outputs for t in tables)
        and not np.nan_to_num(variables["vb"]).any()
    ):
        del variables["vb"]
        notes += ("left out vb, at 0 V throughout",)
    return replace(data, variables=variables, notes=notes)


def _ignored(overrides: Mapping[str, str]) -> frozenset[str]:
    return frozenset(
        name for name, meaning in overrides.items() if override_key(meaning) == "ignore"
    )


def as_measurements(data: Data, *, columns: Mapping[str, str] | None = None) -> Measurements:
    """Take what a fitting function was given. `columns` is as in `read`, and applies to files."""
    if isinstance(data, Measurements):
        return data
    # By the class's name, so that reading a file never pays for importing scikit-rf.
    if any(kind.__module__ == "skrf.network" for kind in type(data).__mro__):
        return _from_network(data)
    return read(data, columns=columns)


def list_files(paths: Paths) -> tuple[dict[Path, bool], list[str]]:
    """Each file and whether the user named it, and a note for each folder that holds others."""
    given = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not given or not all(isinstance(path, str | PathLike) for path in given):
        raise InputError("No data was given. Name one or more files, or a folder.")
    files, notes = [], []
    for path in map(Path, given):
        if not path.is_dir():
            files.append(path)
            continue
        try:
            inside = sorted(p for p in path.iterdir() if not p.name.startswith((".", "~$")))
        except OSError as error:
            message = f"cannot be listed ({error.strerror}). Check its permissions."
            raise fault(str(path), None, message) from None
        found = [
            p for p in inside if p.is_file() and (registry.by_suffix(p) or registry.identify(p))
        ]
        if not found:
            names = ", ".join(known.name for known in registry.FORMATS)
            raise fault(
                str(path), None, f"holds no data file ({names}). Name the files themselves."
            )
        if others := sorted(p.name for p in {*inside} - {*found}):
            notes.append(f"{path}: skipped {first_few(others)}")
        files += found
    # A file counts once, by whichever paths it is reached.
    real = {path: path.resolve() if len(files) > 1 else path for path in files}
    named = {real.get(Path(path)) for path in given}
    unique = {real[path]: path for path in files}
    return {path: target in named for target, path in unique.items()}, notes


def _tables(
    files: Mapping[Path, bool], overrides: Mapping[str, str], notes: list[str]
) -> list[Table]:
    """A manifest stands for the files that it lists, and for the Touchstone files beside them."""
    tables: dict[Path, list[Table]] = {path: [] for path in files}
    networks = dict.fromkeys(path for path in files if registry.is_touchstone(path))
    in_manifest: set[Path] = set()
    driven: list[Table] = []
    for path in (path for path in files if path not in networks):
        try:
            held = registry.read_tables(path, _ignored(overrides))
        except OtherAnalysesError:
            del tables[path]
            if files[path] or not tables:
                raise
            notes.append(f"skipped {path.name}, which holds no DC sweep or S-parameters")
            continue
        if large := [table for table in held if is_large_signal(table)]:
            driven += large
            takers = "`evospice fet`, `evospice map` and `evospice verify`"
            notes.append(f"{path.name}: left out the large-signal table, which {takers} use")
        for table in (table for table in held if table not in large):
            expanded = manifest.expand(table, overrides)
            tables[path] += expanded or [table]
            in_manifest |= {Path(each.source).resolve() for each in expanded or ()}
    folders, unlisted = {path.parent for path in in_manifest}, []
    for path in networks:
        if in_manifest and path.resolve() in in_manifest:
            continue
        if files[path] or not folders or path.resolve().parent not in folders:
            tables[path] = registry.read_tables(path)
        else:
            unlisted.append(path.name)
    if unlisted:
        notes.append(f"skipped {first_few(unlisted)}, which the table of files does not list")
    if driven and not any(tables.values()):
        message = (
            "a large-signal table, with an input power. Give it to `evospice fet` or "
            "`evospice map` with the DC and S-parameter files, or to `evospice verify`."
        )
        raise driven[0].fault(message)
    return [table for found in tables.values() for table in found]


def _file_notes(parts: Iterable[Measurements]) -> list[str]:
    """Say each thing once, however many files it holds for."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for part in parts:
        for note in part.notes:
            files[note][part.sources[0]] = None
    return [f"{listed(list(names), paths=False)}: {note}" for note, names in files.items()]


def _check_overrides(overrides: Mapping[str, str], tables: list[Table]) -> None:
    headings = dict.fromkeys(h for table in tables for h in table.all_headings)
    if unknown := overrides.keys() - {key for heading in headings for key in answers_to(heading)}:
        names = ", ".join(dict.fromkeys(heading.name for heading in headings))
        message = f'--column names "{min(unknown)}", but the columns are {names}. Use one of them.'
        raise tables[0].fault(message)


def _parts(tables: list[Table], overrides: Mapping[str, str]) -> list[Measurements]:
    """The points of one file's tables."""
    layouts = [choose(table, overrides) for table in tables]
    usable = [bool(layout.matrix) or "freq" not in layout.scalars for layout in layouts]
    if not any(usable):
        raise tables[0].fault(
            "frequencies, but no S, Y or Z columns. Name both halves of each, as in "
            "--column NAME=s11_re --column OTHER=s11_im, or ignore the frequency column.",
        )
    skipped = () if all(usable) else ("skipped blocks with frequencies but no S, Y or Z",)
    used = compress(zip(tables, layouts, strict=True), usable)
    return [samples.points(table.noted(*skipped), layout) for table, layout in used]


def _from_network(network: "Network") -> Measurements:
    name = network.name or "network"
    if not len(network.f) or not np.isfinite(network.s).all():
        raise fault(name, None, "the network is empty or holds NaN. Keep only measured samples.")
    if np.any(network.z0.real <= 0):
        raise fault(name, None, "a reference impedance is not positive. Renormalise the network.")
    if network.s_def != "power" and np.any(network.z0.imag):
        network = network.copy()
        network.renormalize(network.z0, s_def="power")
    spectrum, distance = grouping.ascending(
        np.array(network.f, dtype=float),
        np.array(network.s, dtype=complex),
        np.array(network.z0, dtype=complex),
        [name] * len(network.f),
    )
    return Measurements({}, (spectrum,), (name,), tuple(grouping.describe_repeats([distance])))
