"""Names, ranges and commands, as the report spells them."""

import math
import re
import shlex
from collections.abc import Mapping
from pathlib import PurePath

from bridge.data.targets import decades
from bridge.data.units import engineering
from bridge.device import AMBIENT, BODY, DIODE, FET, TRANSISTORS, VARIABLE_UNITS, Device
from bridge.formula.closed_form import Formula
from bridge.formula.printing import printed
from bridge.results.result import Model, Result, form_of

_CONDITIONS = {BODY: ("Vb", "V"), AMBIENT: ("Temperature", "\N{DEGREE SIGN}C")}
_GROUPS = {"fitted": "fitted data", "held_out": "held-out data", "all": "all data"}
_LONGEST_NETLIST = 200_000


def device_of(result: Result) -> Device | None:
    """The biased device whose data a result holds, if it holds one's."""
    for device in (*TRANSISTORS.values(), DIODE):
        if device.title == result.data.get("device"):
            return device
    own = result.model.circuit.device
    variables = result.evidence.data.variables if result.evidence else result.data.get("range", {})
    return own if set(own.voltages) <= set(variables) else None


def label(key: str, device: Device | None = None) -> str:
    """A column as an engineer writes it: `vg` is `Vbe` to a bipolar transistor."""
    if device and key in _CONDITIONS:
        return _CONDITIONS[key][0]
    if device and key in device.capacitances:
        return key.capitalize()
    return ((device or FET).labels | {"freq": "Frequency"}).get(key, key)


def unit(key: str, stated: Mapping[str, str], device: Device | None = None) -> str:
    if device and key in _CONDITIONS:
        return _CONDITIONS[key][1]
    if device and key in device.capacitances:
        return "F"
    return stated.get(key) or VARIABLE_UNITS.get(key, "")


def in_decades(model: Model, device: Device | None) -> dict[str, str]:
    """The outputs that are the logarithm of a current, each with that current's label."""
    found = {decades.name(k): device.labels[k] for k in device.currents[::-1]} if device else {}
    return {key: text for key, text in found.items() if key in model.scores["all"].by_output}


def output_errors(model: Model, device: Device | None) -> dict[str, str]:
    titles = {key: f"{text}, rms decades" for key, text in in_decades(model, device).items()}
    errors = model.scores["all"].by_output.items()
    return {titles.get(key) or label(key, device): figure(error) for key, error in errors}


def quantity(value: float, unit: str = "", digits: int = 4) -> str:
    """A unit that a file states, such as um, may have its prefix already."""
    volts = unit == "V" and abs(value) >= 0.1
    if volts or unit not in ("V", "A", "Hz", "ohm", "H", "F", "S", "s", "W", "C"):
        return f"{value:.{digits}g} {unit}".strip()
    text = re.sub(r" u(?=.)", " \N{MICRO SIGN}", engineering(value, unit, digits))
    return text.replace("ohm", "\N{GREEK CAPITAL LETTER OMEGA}")


def coupling(k: float, digits: int = 3) -> str:
    """A tight coupling is known by its leakage, so the leading nines do not count as digits."""
    nines = int(-math.log10(max(abs(1 - abs(k)), 1e-12)))
    return f"{k:.{max(digits, nines + 2)}g}"


def figure(value: float | None) -> str:
    return "none" if value is None or not math.isfinite(value) else f"{value:#.3g}".rstrip(".")


def groups(model: Model) -> dict[str, str]:
    """The parts of the data on which a model was scored, each with its title."""
    keys = dict.fromkeys([*_GROUPS, *model.scores])
    return {key: _GROUPS.get(key, key.replace("_", " ")) for key in keys if key in model.scores}


def data_title(result: Result) -> str:
    names = [PurePath(str(source)).name for source in result.data.get("sources", ())]
    more = f" and {len(names) - 2} more" if len(names) > 2 else ""
    return ", ".join(names[:2]) + more or "Data given in memory"


def model_title(result: Result) -> str:
    """A verified model goes by the name of its file."""
    source = result.settings.get("model") if result.method == "verify" else None
    return PurePath(str(source)).name if source else result.model.name


def data_range(result: Result) -> dict[str, str]:
    stated, device = result.evidence.data.units if result.evidence else {}, device_of(result)
    return {
        label(key, device): " to ".join(
            dict.fromkeys(
                quantity(end, unit(key, stated, device)) for end in ends if end is not None
            )
        )
        for key, ends in result.data.get("range", {}).items()
    }


def command(result: Result) -> str:
    return shlex.join(map(str, result.settings.get("command") or ()))


def values(model: Model) -> dict[str, str]:
    """A circuit's values, with their units. A formula's constants stand in its text."""
    if isinstance(form := form_of(model), Formula):
        return {}
    shown = {key: quantity(value, form.units.get(key, "")) for key, value in form.values.items()}
    return shown | {p.name: coupling(form.values[p.name], 4) for p in form.parts if p.kind == "K"}


def netlist(model: Model) -> str:
    if isinstance(form := form_of(model), Formula):
        text = printed(form, "python", model.header)
    elif form.foreign and not (form.parts or form.currents):
        text = form.foreign
    else:
        text = model.netlist()
    if len(text) > _LONGEST_NETLIST:
        return text[:_LONGEST_NETLIST] + "\n* The report shows only the start of this netlist.\n"
    return text
