"""Find the netlist that is to be verified, and evospice's own description of it if there is one."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from bridge.circuit.vendor.foreign import ForeignModel, load_model
from bridge.errors import InputError
from bridge.results.result import Model
from bridge.results.store import load_result
from bridge.search.journal import FILE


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
            str(path), netlist, _stored(path) if netlist.name == "model" else None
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


def _stored(path: Path) -> Model | None:
    """The member of the result beside or above the file whose netlist the file still is."""
    text = path.read_text(errors="replace").split()
    for folder in path.resolve().parents[:2]:
        with suppress(InputError):
            result = load_result(folder)
            for member in (result.model, *result.front, *result.baselines, *result.alternatives):
                if member.netlist().split() == text:
                    return member
    return None
