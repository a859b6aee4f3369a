"""The tables that `evospice verify` prints."""

import math
from dataclasses import astuple

from rich.table import Table

from bridge.cli.display import console
from bridge.cli.tables import print_checks, table_of
from bridge.data.units import engineering
from bridge.device import VARIABLE_UNITS, device_named_in
from bridge.results.verification import Miss, Verification

_ROWS = 16


def print_findings(found: Verification) -> None:
    out, settings = console(), found.result.settings
    out.print(f"Subcircuit {settings['subckt']}, pins {' '.join(found.result.model.circuit.pins)}")
    if found.worst:
        out.print(_outputs(found))
    if len(found.worst) > _ROWS:
        out.print(f"These are the worst {_ROWS} of {len(found.worst)}; --json lists all.\n")
    if found.unconverged:
        out.print("Biases that do not converge, and are left out of the error:")
        device = device_named_in(found.result.data["range"])
        for *volts, reason in map(astuple, found.unconverged):
            out.print(f"  {device.describe(volts)}: {reason}")
        out.print()
    print_checks(out, found.checks)
    failed = [check.name for check in found.checks if check.required and not check.passed]
    summary = f"Failed: {'; '.join(failed)}." if failed else "Every required check passed."
    error = f"{found.measure} {found.error:.4g}, largest error {found.score.maximum:.4g}."
    out.print(f"\n{'No point could be scored.' if math.isnan(found.error) else error} {summary}")


def _outputs(found: Verification) -> Table:
    rows = []
    shown = {miss.output: miss for miss in found.worst[:_ROWS]}
    for output, error in found.score.by_output.items():
        if miss := shown.get(output):
            values = (_value(miss, value) for value in (miss.data, miss.model))
            rows.append([output, f"{error:#.4g}", f"{miss.error:#.4g}", _place(miss), *values])
    heads = ("output", found.measure, "worst", "at", "data", "model")
    return table_of(heads, rows, ("output", "at"))


def _place(miss: Miss) -> str:
    places = (engineering(v, "Hz") if k == "freq" else f"{k}={v:g}" for k, v in miss.at.items())
    return " ".join(places)


def _value(miss: Miss, value: float | complex) -> str:
    if isinstance(value, complex):
        return f"{value:.4f}"
    return engineering(value, VARIABLE_UNITS.get(miss.output, ""))
