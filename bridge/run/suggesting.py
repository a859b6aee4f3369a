"""What to measure next, so that a model's alternatives agree in an amplifier."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bridge.amplifier import suggestions
from bridge.amplifier.defaults import refusal
from bridge.amplifier.ranges import fitted_conditions, measured_box
from bridge.amplifier.suggestions import Limits
from bridge.circuit.circuit import Circuit
from bridge.data.targets.biases import Biases, Response
from bridge.data.units import engineering
from bridge.device import INPUT, OUTPUT, Device
from bridge.errors import EvospiceError, InputError, SimulationError, refuse
from bridge.files import csv_text, write_text
from bridge.results.export_setup import spoken
from bridge.results.result import Result
from bridge.results.uncertainty import Bench
from bridge.run.amplifier_options import Impedances, amplifier_options
from bridge.run.amplifying import nonlinear_result
from bridge.spice.locate import find_library
from bridge.spice.workers import Workers

_MOST = 100
_HANG_SECONDS = 600

Span = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class Suggestion:
    """columns: of the CSV, with true signs. Each has a value for each bias, the best first.

    notes: the limits that were kept, and anything else to know before measuring.
    """

    columns: Mapping[str, np.ndarray]
    notes: Sequence[str]

    def save(self, path: str | PathLike[str], force: bool = False) -> None:
        """Write the CSV. `force` replaces a file that is there."""
        claim(Path(path), force)
        rows = ([f"{x:.6g}" for x in row] for row in zip(*self.columns.values(), strict=True))
        write_text(Path(path), csv_text([list(self.columns), *rows]))


def claim(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another file, or pass --force.")


def suggest(
    result: Result | str | PathLike[str],
    *,
    count: int = 10,
    limits: Mapping[str, Span] | None = None,
    max_power: float | None = None,
    bias: Mapping[str, float] | None = None,
    freq: float | None = None,
    load: Impedances | None = None,
    workers: int | None = None,
) -> Suggestion:
    """List the biases at which a measurement would narrow the alternatives' spread most.

    result: a `Result` of `fit_fet`, `fit_map` or `fit_diode`, or its folder.
    limits: the lowest and highest volts with true signs, as {"vg": (-3, 0), "vd": (None, 8)}.
    max_power: in watts. By default no bias passes the measured power or output voltage.
    bias, freq, load: of the amplifier whose swing counts, as in `amplify`.
    """
    refuse(
        (not 1 <= count <= _MOST, f"--count {count}: give 1 to {_MOST}."),
        (
            max_power is not None and not 0 < max_power < math.inf,
            f"--max-power {max_power}: give watts above 0, as in 0.5.",
        ),
    )
    name, result = nonlinear_result(result, "suggest")
    circuits, facts = [m.circuit for m in (result.model, *result.alternatives)], result.data
    if not result.alternatives:
        raise InputError(
            f"{name} has no alternatives to compare its model with. Fit it with --alternatives 6."
        )
    if not (watts := max_power or facts.get("watts")):
        raise InputError(f"{name} has no measured current to limit the power by. Give --max-power.")
    device = circuits[0].device
    measured, conditions = measured_box(facts, device), fitted_conditions(facts, device)
    asked, given = _asked(device, limits or {}), None
    if not (kind := refusal(circuits[0], facts)) and (freq or "freq" in facts["range"]):
        given = amplifier_options(
            circuits[0], facts, bias or {}, freq, None, None, load, None, None
        )
        conditions = given["conditions"]
    elif bias or freq or load is not None:
        remedy = "Leave out --bias, --freq and --load" if kind else "Give --freq"
        raise InputError(f"{name} holds {kind or 'no frequency'}, so no amplifier. {remedy}.")
    find_library()
    with Workers(count=workers) as pool:
        swing = (
            np.empty((len(measured), 0)) if given is None else _swing(circuits, facts, given, pool)
        )
        usual = suggestions.usual_box(measured, swing, device)
        # Unless told, the input and the output lie no further apart than the data's corners.
        across = measured[OUTPUT, 1] - measured[INPUT, 0] if np.isnan(asked).all() else np.inf
        kept = Limits(_within(asked, usual, device), watts, across)
        grid = Biases.grid(suggestions.round_grid(kept.box), _frequencies(facts))
        jobs = [(circuit, conditions, grid) for circuit in circuits]
        answers = pool.map(suggestions.on_grid, jobs, _HANG_SECONDS)
    responses = [one for one in answers if isinstance(one, Response)]
    if len(responses) < len(answers):
        raise EvospiceError("A simulation of the models failed. Try `evospice doctor`.")
    volts, spread = grid.voltages, suggestions.disagreement(responses)
    usable = suggestions.allowed(volts, responses, kept)
    if not (chosen := suggestions.most_telling(volts, spread, swing, usable, count)):
        raise InputError(
            f"No bias keeps to {_in_words(kept, device)}. Widen --limit or --max-power."
        )
    notes = [f"They keep to {_in_words(kept, device)}."]
    notes += [f"Only {len(chosen)} biases do."] * (len(chosen) < count)
    if spread[usable].max() < suggestions.NOISE:
        notes.append(
            "Within these limits the models differ by less than an instrument resolves, so these "
            "will add little. Wider limits, or a power sweep given as --harmonics, would add more."
        )
    amps = device.polarity * np.array([one.currents[chosen, OUTPUT] for one in responses]) + 0.0
    names, current = (
        (spoken(device, key) for key in device.voltages),
        spoken(device, device.output.current),
    )
    columns = dict(zip(names, device.polarity * volts[chosen].T + 0.0, strict=True))
    columns |= {k: np.full(len(chosen), device.sign_of(k) * x + 0.0) for k, x in conditions.items()}
    columns |= {f"least_{current}": amps.min(axis=0), f"most_{current}": amps.max(axis=0)}
    return Suggestion(columns, notes)


def _swing(
    circuits: Sequence[Circuit], facts: Mapping[str, Any], given: Mapping[str, Any], pool: Workers
) -> np.ndarray:
    try:
        amplifier = Bench(circuits, facts, pool, math.inf, thorough=True).amplifier(**given)
    except SimulationError as failure:
        raise EvospiceError(
            f"The amplifier cannot be simulated: {failure}. Try another --bias or --load."
        ) from None
    return pool.call(suggestions.swing_of, (circuits[0], amplifier), _HANG_SECONDS)


def _frequencies(facts: Mapping[str, Any]) -> np.ndarray | None:
    if "freq" not in facts["range"]:
        return None
    low, high = facts["range"]["freq"]
    return np.unique(np.linspace(max(low, high / 10), high, 3))


def _asked(device: Device, limits: Mapping[str, Span]) -> np.ndarray:
    """(ports, 2), as the fit sees the voltages. NaN where the user says nothing."""
    asked = np.full((len(device.ports), 2), np.nan)
    places = {
        key: k for k, port in enumerate(device.ports) for key in (port.voltage, *port.aliases)
    }
    own = " or ".join(spoken(device, key) for key in device.voltages)
    for key, span in limits.items():
        try:
            low, high = ends = np.array(span, float)
        except (TypeError, ValueError):
            low, high = ends = np.full(2, np.inf)
        refuse(
            (key.lower() not in places, f"--limit {key}: this {device.title} takes {own}."),
            (
                low > high or np.isinf(ends).any(),
                f"--limit {key}: give the lowest volts, then the highest.",
            ),
        )
        asked[places[key.lower()]] = (device.polarity * ends)[:: device.polarity]
    return asked


def _within(asked: np.ndarray, usual: np.ndarray, device: Device) -> np.ndarray:
    box = np.where(np.isnan(asked), usual, asked)
    for port, (low, high) in zip(device.ports, box, strict=True):
        if low > high:
            key = spoken(device, port.voltage)
            raise InputError(f"--limit {key}: that lies beyond the usual range. Give both ends.")
    return box


def _in_words(limits: Limits, device: Device) -> str:
    spans = [
        "{} from {:.4g} to {:.4g} V".format(
            spoken(device, key), *np.sort(device.polarity * ends + 0.0)
        )
        for key, ends in zip(device.voltages, limits.box, strict=True)
    ]
    if limits.across < limits.box[OUTPUT, 1] - limits.box[INPUT, 0]:
        spans.append(f"{limits.across:.4g} V between {' and '.join(device.words[:2])}")
    return f"{', '.join(spans)} and {engineering(limits.watts, 'W', 3)}"
