"""Large-signal tables as part of a transistor's target, and the error over all its outputs."""

from dataclasses import dataclass, field, replace

import numpy as np

from bridge.data.measurements import Measurements
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.transistor import Errors, Target
from bridge.device import Device
from bridge.errors import InputError

# What sets a large-signal output apart from a DC current of the same name.
DRIVEN = "driven_"
# An input's leakage is noise, as it is at DC, below this share of the output current's range.
_LEAKAGE = 1e-3


def no_table() -> np.ndarray:
    return np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Outputs:
    """table: (drives, outputs), the large-signal values. NaN where there is none."""

    response: Response
    table: np.ndarray = field(default_factory=no_table)


def citing(data: Measurements, tables: Harmonics | None) -> Measurements:
    """The data, with the tables among its sources and notes."""
    if not tables:
        return data
    return replace(data, sources=data.sources + tables.sources, notes=data.notes + tables.notes)


def unmeasured(device: Device) -> Target:
    """A target with no biases, for tables that stand alone."""
    ports = len(device.ports)
    nothing = Response(np.empty((0, ports)), np.empty((0, ports, ports), complex))
    return Target(Biases.grid(np.empty((0, ports))), nothing, {}, {}, device)


def with_tables(target: Target, tables: Harmonics | None) -> Target:
    """Add tables as they were read, with their true signs."""
    if not tables:
        return target
    device = target.device
    tables = tables.mirrored() if device.polarity < 0 else tables
    if max(drive.output_volts for drive in tables.drives) < 0:
        raise InputError(
            f"{', '.join(tables.sources)}: {device.output.labels[0]} has the wrong sign for this "
            f"{device.title}. Give the voltages and currents their true signs, as in the sweep."
        )
    notes = [
        f"Took the large-signal data to be at {key}={device.sign_of(key) * value + 0.0:g}."
        for key, value in target.nominal.items()
        if key in target.biases.swept
    ]
    return with_harmonics(replace(target, notes=(*target.notes, *notes)), tables)


def with_harmonics(target: Target, harmonics: Harmonics | None) -> Target:
    """Add an n-type device's harmonics, and scale each output by its range."""
    if not harmonics:
        return replace(target, harmonics=None)
    table, (leakage, main) = harmonics.table, target.device.currents
    spans = np.nanmax(table, axis=0) - np.nanmin(table, axis=0)
    spans = np.where(spans > 0, spans, np.nanmax(np.abs(table), axis=0))
    amps = target.ranges.get(main) or np.nanmax(np.abs(harmonics.outputs.get(main, 0.0)))
    least = [_LEAKAGE * amps * (key == leakage) + 1e-12 for key in harmonics.outputs]
    return replace(target, harmonics=replace(harmonics, spans=np.maximum(spans, least)))


def overall_errors(
    target: Target,
    found: Outputs,
    biases: np.ndarray | None = None,
    drives: np.ndarray | None = None,
) -> Errors:
    """Score DC, S and any harmonics, on the biases and the drives where those two are true."""
    errors = target.errors(found.response, biases)
    return pooled(target, errors, found.table, drives) if target.harmonics else errors


def pooled(target: Target, errors: Errors, table: np.ndarray, drives: np.ndarray | None) -> Errors:
    """Add each large-signal column to the `errors` of DC and S, as an output of weight one."""
    driven, maximum = {}, errors.maximum
    if harmonics := target.harmonics:
        misses = np.abs(harmonics.misses(table))[slice(None) if drives is None else drives]
        for key, column in zip(harmonics.outputs, misses.T, strict=True):
            if len(known := column[~np.isnan(column)]):
                driven[DRIVEN + key] = float(known.mean())
                maximum = max(maximum, float(known.max()))
    own = target.weight(errors.by_output)
    ase, total = (
        ((own * mean if own else 0.0) + sum(driven.values())) / (own + len(driven) or np.nan)
        for mean in (errors.ase, errors.total)
    )
    return Errors(ase, maximum, total, {**errors.by_output, **driven})
