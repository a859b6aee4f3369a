"""A model compiled by OpenVAF, and confirmed against its behavioural form where ngspice can."""

import tempfile
from pathlib import Path

import numpy as np

from bridge.circuit.compiled import sources
from bridge.circuit.render import subcircuit
from bridge.data.targets.biases import Response
from bridge.errors import EvospiceError, SimulationError
from bridge.results.export_setup import Bench, Setup, distance, simulate
from bridge.results.result import Model
from bridge.spice import osdi, vacask
from bridge.spice.probe import examine
from bridge.spice.workers import Workers

AGREEMENT = 1e-4
_POINTS = 40
_SECONDS = 600


def compiled_files(
    model: Model, name: str, setup: Setup, notes: list[str]
) -> dict[str, str | bytes]:
    """The subcircuit, the module and its library. `notes` gains whether ngspice ran them."""
    made = sources(model.circuit, name, model.header)
    binary = vacask.compiled(made.veriloga)
    try:
        found = examine()
        remedy = f"ngspice {found.version} here cannot load compiled models. {osdi.remedy()}"
    except EvospiceError as error:
        found, remedy = None, str(error)
    if found and found.osdi:
        said = f"In ngspice {found.version}, {_confirmed(model, binary, name, setup)}"
        notes.append(said)
    else:
        said = "The compiled form was not run when it was exported."
        notes.append(f"Warning: the files were compiled but not run. {remedy}")
    netlist = sources(model.circuit, name, [*model.header, said]).netlist
    return {f"{name}.cir": netlist, f"{name}.va": made.veriloga, f"{name}.osdi": binary}


def _confirmed(model: Model, binary: bytes, name: str, setup: Setup) -> str:
    """Say how closely the two forms agree. Raise SimulationError if they do not."""
    freq = np.linspace(setup.freq[0], setup.freq[-1], _POINTS)
    netlist = sources(model.circuit, name).netlist
    with (
        tempfile.TemporaryDirectory(prefix="evospice-") as scratch,
        Workers(setup.at_corners(freq, 1e-7), 1) as pool,
    ):
        (file := Path(scratch, "device.osdi")).write_bytes(binary)
        exact = pool.call(simulate, subcircuit(model.circuit), _SECONDS)
        apart = distance(exact, pool.call(_simulate, (file, netlist, name), _SECONDS))
    if not apart <= AGREEMENT:
        fault = f"is {apart:.2g} from" if np.isfinite(apart) else "cannot be confirmed against"
        raise SimulationError(
            f"In ngspice the compiled form {fault} the behavioural one, so nothing was written. "
            "Export the model with --to ngspice."
        )
    what = "S is" if setup.bias is None else "DC and S are"
    return f"the compiled form's {what} within {apart:.1g} of the behavioural one's."


def _simulate(bench: Bench, job: tuple[Path, str, str]) -> Response:
    file, netlist, name = job
    osdi.load(file)
    return simulate(bench, netlist, name)
