"""Find a diode's v, i and c among a sweep's variables, and turn them from anode to cathode."""

from dataclasses import replace

import numpy as np

from bridge.data.columns import diode_names, roles
from bridge.data.conversions import admittances
from bridge.data.measurements import Measurements
from bridge.data.tables.table import Heading
from bridge.device import AMBIENT, FET
from bridge.errors import InputError

_RUNS = "from anode to cathode."
# Smaller currents are mostly a meter's noise.
_LEAST_AMPERES = 1e-10
# A junction conducts forward within this many volts, and its current then grows by this power of
# the voltage or more. Leakage grows more slowly.
_FORWARD_VOLTS, _STEEP = 3.5, 3


def as_diode(data: Measurements) -> Measurements:
    """The same points under the plain names. Each change gets a note."""
    if any(note.endswith(_RUNS) for note in data.notes):
        return data  # The names that gave its direction are gone, and a trend must not undo them.
    _refuse_others(data)
    notes: list[str] = []
    found = {key: np.full(len(data), np.nan) for key in "vic"}
    directed, taken = np.zeros(len(data), bool), dict[str, str]()
    for key, column in data.variables.items():
        if not (meaning := _meaning(data, key)):
            continue
        sign, name, scale = meaning[0][:-1], meaning[0][-1], meaning[1]
        column, known = column * scale, ~np.isnan(column)
        # Some tables give a reverse value its minus sign already.
        turned = sign == "-" and bool(np.nanmax(column) >= -np.nanmin(column))
        if (known & ~np.isnan(found[name])).any():
            other = next(one for one, meant in taken.items() if meant == name)
            raise InputError(
                f"{data.place}: both {other} and {key} could be the diode's {name} at one point. "
                f'Put each curve in rows of its own, or choose with --column "{key}=ignore".'
            )
        found[name][known] = (-column if turned else column)[known] + 0.0
        directed |= known & bool(sign) & (name == "v")
        taken[key] = name
        if key != name:
            notes.append(f"Took {key} as {'-' * turned}{name}, which runs {_RUNS}")
    _turn(data, found, directed, notes)
    own = {key: column for key, column in found.items() if not np.isnan(column).all()}
    others = {key: column for key, column in data.variables.items() if key not in taken}
    return replace(
        data,
        variables=own | others,
        notes=(*data.notes, *notes),
        units={key: unit for key, unit in data.units.items() if key not in taken},
        limits={taken.get(key, key): limit for key, limit in data.limits.items()},
        outputs=frozenset((data.outputs - taken.keys()) | (own.keys() - {"v"})),
    )


def _refuse_others(data: Measurements) -> None:
    found = f"variables found: {', '.join(data.variables) or 'none'}"
    if all(not data.variables.keys().isdisjoint((p.voltage, p.current)) for p in FET.ports):
        raise InputError(
            f"{data.place}: this is a transistor's data ({found}). Use `evospice fet`, or leave "
            "out one terminal's columns, as with --column vg=ignore."
        )
    if ports := {s.ports for s in data.spectra if s} - {1}:
        raise InputError(
            f"{data.place}: the S-parameters have {min(ports)} ports{_mounting(data)} ({found}). "
            "A diode's fit needs one-port S, from anode to cathode. `evospice passive` fits the "
            "network at one bias as it is."
        )


def _mounting(data: Measurements) -> str:
    """How a two-terminal part lies between two ports, and what then gives its own S."""
    lowest = [s.at_reference().s[0] for s in data.spectra if s and s.ports == 2]
    s = np.array(lowest).reshape(-1, 2, 2)
    for word, gap, formula in (
        ("series", s[:, 0, 0] + s[:, 1, 0] - 1, "100*(1 - S21)/S21"),
        ("shunt", s[:, 1, 0] - s[:, 0, 0] - 1, "25*S21/(1 - S21)"),
    ):
        if len(gap) and np.abs(gap).max() < 0.2:
            return f", as of a part in {word}, whose impedance is {formula} ohm"
    return ""


def _meaning(data: Measurements, key: str) -> tuple[str, float] | None:
    unit = data.units.get(key, "")
    found = diode_names.meaning_of(Heading(key, unit=unit))
    if found and key in data.outputs and roles.name_of(Heading(key)) and not unit:
        return found[0], 1.0  # The reader knew it, and has scaled it.
    return found


def _turn(
    data: Measurements, found: dict[str, np.ndarray], directed: np.ndarray, notes: list[str]
) -> None:
    """The I-V curve and the other points are judged apart, as they often come from two benches."""
    v, i = found["v"], found["i"]
    curve, free = ~np.isnan(v) & ~np.isnan(i), ~directed & ~np.isnan(v)
    backwards = _conducts_backwards(v[curve & free], np.abs(i[curve & free]))
    temperature = np.nan_to_num(data.variables.get(AMBIENT, np.zeros(len(v))))
    farads = _farads(data, found["c"])
    falls = _falls(*(x[free & ~curve] for x in (v, farads, temperature)))
    if backwards is None:
        backwards = _falls(*(x[free] for x in (v, farads, temperature)))
    for points, wrong, why in (
        (free & curve, backwards, "The I-V points are"),
        (free & ~curve, backwards if falls is None else falls, "The C-V or S points are"),
    ):
        if wrong and points.any():
            v[points], i[points] = 0.0 - v[points], 0.0 - i[points]
            notes.append(f"{why} from cathode to anode, by their own trend, and were turned round.")
    for side, word in (v > 0, "forward"), (v < 0, "reverse"):
        side = side & curve
        clear = side & (np.abs(i) > _LEAST_AMPERES)
        if side.sum() > 2 and clear.any() and (i * v <= 0)[side].all():
            i[side] *= -1
            notes.append(f"Every {word} current opposed its voltage, so its sign was reversed.")


def _conducts_backwards(volts: np.ndarray, amps: np.ndarray) -> bool | None:
    """Whether the forward side is at negative voltages. None if the currents do not tell."""
    tops = []
    for sign in (1, -1):
        own = (sign * volts > 0) & (sign * volts <= _FORWARD_VOLTS) & (amps > _LEAST_AMPERES)
        x, y = np.log(sign * volts[own]), np.log(amps[own])
        steep = len(np.unique(x)) > 2 and np.polyfit(x, y, 1)[0] > _STEEP
        # A low Zener voltage is steep too, but it takes more volts for its current.
        tops.append(np.exp(-x[y.argmax()]) if steep else 0.0)
    reach = min(volts.max(initial=0), -volts.min(initial=0))
    near = [amps[(sign * volts > 0) & (sign * volts <= 1.5 * reach)] for sign in (1, -1)]
    forward, reverse = (side.max(initial=_LEAST_AMPERES) for side in near)
    if max(forward, reverse) > 100 * min(forward, reverse):
        return bool(reverse > forward)
    return bool(tops[1] > tops[0]) if any(tops) else None


def _farads(data: Measurements, metered: np.ndarray) -> np.ndarray:
    """Each point's capacitance: the meter's, or that of S where the junction does not conduct."""
    farads = metered.copy()
    for k, spectrum in enumerate(data.spectra):
        if spectrum and spectrum.freq[-1] > 0 and np.isnan(farads[k]):
            at = int(np.argmax(spectrum.freq > 0))
            y = admittances(np.nan_to_num(spectrum.at_reference().s[at : at + 1]))[0, 0, 0]
            if y.imag > 3 * abs(y.real):
                farads[k] = y.imag / (2 * np.pi * spectrum.freq[at])
    return farads


def _falls(volts: np.ndarray, farads: np.ndarray, temperature: np.ndarray) -> bool | None:
    """Whether the capacitance falls as the voltage rises. None if it has no clear trend."""
    order = np.lexsort((volts, temperature.round()))
    order = order[~np.isnan(farads[order])]
    steps = np.diff(np.abs(farads[order]))[np.diff(volts[order]) > 0]
    trend = steps.sum() / max(np.abs(steps).sum(), 1e-300)
    return bool(trend < 0) if abs(trend) > 0.7 and len(steps) > 1 else None
