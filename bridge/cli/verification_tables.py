"""The tables that `evospice verify` prints."""

import math

from rich.table import Table

from bridge.cli.display import console
from bridge.cli.tables import print_checks, table_of
from bridge.data.units import engineering
from bridge.device import FET, VARIABLE_UNITS, Device
from bridge.report.wording import device_of
from bridge.results.comparison import in_words
from bridge.results.driven import HEADS, deviation_row
from bridge.results.verification import Miss, Verification

_ROWS = 16
_UNSETTLED = "Drives that have no steady state"


def print_findings(found: Verification) -> None:
    out, settings = console(), found.result.settings
    out.print(f"Subcircuit {settings['subckt']}, pins {' '.join(found.result.model.circuit.pins)}")
    if found.worst:
        out.print(_outputs(found))
    if len(found.worst) > _ROWS:
        out.print(f"These are the worst {_ROWS} of {len(found.worst)}; --json lists all.\n")
    device = device_of(found.result) or FET
    if found.driven:
        rows = [deviation_row(one, device) for one in found.driven]
        out.print(table_of(HEADS, rows, (HEADS[0], "at")))
    drives = [one for one in found.unconverged if "pin" in one.at]
    biases = [one for one in found.unconverged if "pin" not in one.at]
    for title, points in ("Biases that do not converge", biases), (_UNSETTLED, drives):
        if points:
            out.print(f"{title}, and are left out of the error:")
            for one in points:
                out.print(f"  {in_words(one.at, device)}: {one.reason}")
            out.print()
    print_checks(out, found.checks)
    error = f"{found.measure} {found.error:.4g}, largest error {found.score.maximum:.4g}."
    if math.isnan(found.error):
        error = f"No {'drive' if drives and not found.driven else 'point'} could be scored."
    elif drives:
        error += f" That leaves out {len(drives)} drive(s) with no steady state."
    out.print(f"\n{error}")


def _outputs(found: Verification) -> Table:
    rows, device = [], device_of(found.result) or FET
    shown = {miss.output: miss for miss in found.worst[:_ROWS]}
    for output, error in found.score.by_output.items():
        if miss := shown.get(output):
            values = (_value(miss, value, device) for value in (miss.data, miss.model))
            errors = f"{error:#.4g}", f"{miss.error:#.4g}"
            rows.append([_named(output, device), *errors, _place(miss, device), *values])
    heads = ("output", found.measure, "worst", "at", "data", "model")
    return table_of(heads, rows, ("output", "at"))


def _named(key: str, device: Device) -> str:
    """In the device's words: `id_decades` is `ic_decades` to a bipolar transistor."""
    head, mark, rest = key.partition("_")
    return device.labels.get(head, head).lower() + mark + rest if head in device.labels else key


def _place(miss: Miss, device: Device) -> str:
    return " ".join(
        engineering(value, "Hz") if key == "freq" else f"{_named(key, device)}={value:g}"
        for key, value in miss.at.items()
    )


def _value(miss: Miss, value: float | complex, device: Device) -> str:
    if isinstance(value, complex):
        return f"{value:.4f}"
    units = VARIABLE_UNITS | dict.fromkeys(device.capacitances, "F")
    return engineering(value, units.get(miss.output.partition("_")[0], ""))
