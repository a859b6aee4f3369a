"""Find the netlist that is to be verified, and evospice's own description of it if there is one."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from bridge.circuit.render import one_line
from bridge.circuit.vendor.foreign import ForeignModel, load_model
from bridge.errors import EvospiceError, InputError
from bridge.results.export_setup import Spans, choose_setup, distance, simulate
from bridge.results.result import Model
from bridge.results.store import load_result
from bridge.search.journal import FILE
from bridge.spice.workers import Workers

_AGREEMENT = 1e-5
_POINTS = 20
_SECONDS = 60


@dataclass(frozen=True)
class ModelUnderTest:
    """own: the fitted model, if `netlist` is just that."""

    source: str
    netlist: ForeignModel
    own: Model | None


def find_model(
    model: str | PathLike[str] | Model,
    subckt: str | None,
    pins: str | Sequence[str] | None,
    section: str | None,
    ports: int,
    body: bool = False,
) -> ModelUnderTest:
    if isinstance(model, Model):
        source, own = model.name, model
    elif not isinstance(model, str | PathLike):
        raise InputError("The model must be a file, a fit's folder or a Model, as in result.model.")
    elif (path := Path(model)).suffix == ".json":
        source, own = str(path), load_result(path).model
    else:
        path = netlist_at(path)
        netlist = load_model(path, subckt, pins, section, ports, body)
        return ModelUnderTest(
            str(path), netlist, _stored(path, netlist) if netlist.name == "model" else None
        )
    if own.formula:
        raise _no_netlist(source)
    # A stored result can be anybody's, so its netlist is screened like any other.
    with TemporaryDirectory() as folder:
        own.save(path := Path(folder, "model.cir"))
        try:
            netlist = load_model(path, subckt, pins, section, ports, body)
        except InputError as error:
            raise InputError(str(error).replace(str(path), source)) from None
    return ModelUnderTest(source, netlist, own if netlist.name == "model" else None)


def netlist_at(path: Path) -> Path:
    """The file itself, or the netlist in a fit's folder."""
    if path.is_dir():
        if os.path.lexists(path / "model.cir"):
            return path / "model.cir"
        if os.path.lexists(path / "model.py"):
            raise _no_netlist(str(path / "model.py"))
        if os.path.lexists(path / FILE):
            raise InputError(
                f"{path} holds a run that has not ended. Run `evospice resume {path}`."
            )
        raise InputError(f"{path} holds no model.cir. Give a netlist, or the folder of a fit.")
    if path.suffix == ".py":
        raise _no_netlist(str(path))
    return path


def _no_netlist(source: str) -> InputError:
    return InputError(
        f"{source} is a formula, not a netlist. `evospice formula --validate FILE` scores one on "
        "other data, and `evospice export --to ngspice` makes a netlist of a --rational one."
    )


def _stored(path: Path, netlist: ForeignModel) -> Model | None:
    """The member of the result beside or above the file whose netlist the file still is."""
    text = path.read_text(errors="replace")
    for folder in path.resolve().parents[:2]:
        with suppress(InputError):
            result = load_result(folder)
            members = result.model, *result.front, *result.baselines, *result.alternatives
            for member in members:
                if member.netlist().split() == text.split():
                    return member
            for member in members:
                if _earlier_form(member, text, netlist, result.data.get("range", {})):
                    return member
    return None


def _earlier_form(member: Model, text: str, netlist: ForeignModel, spans: Spans) -> bool:
    """Whether the text is the member as another release wrote it.

    It must have the member's header and values, and behave like it over the fitted range.
    """
    circuit, lines = member.circuit, set(text.splitlines())
    if not member.header or not lines >= {f"* {one_line(line)}" for line in member.header}:
        return False
    values = [*circuit.parameters.values(), *(circuit.values[p.name] for p in circuit.parts)]
    if not set(re.split(r"[\s={}/*]", text)) >= {f"{value:.12g}" for value in values}:
        return False
    with suppress(EvospiceError):
        setup = choose_setup(circuit, spans, None, None, _POINTS)
        with Workers(setup.at_corners(setup.freq, 1e-7), 1) as pool:
            exact = pool.call(simulate, member.netlist(), _SECONDS)
            return distance(exact, pool.call(simulate, netlist.text, _SECONDS)) <= _AGREEMENT
    return False
