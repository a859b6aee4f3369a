"""A result's folder, and the versioned `result.json` in it."""

import json
import re
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from cattrs import override

from bridge.amplifier.bands import BANDS
from bridge.circuit.serial import CIRCUITS
from bridge.codec import as_object, check_format, document, dumps, from_json, reading, to_json
from bridge.errors import InputError
from bridge.files import write_text
from bridge.formula.serial import FORMULAS
from bridge.results.files import claim_folder
from bridge.results.plots import Check
from bridge.results.result import Front, Model, Result, suffix_of
from bridge.results.verdict import Verdict

FORMAT = "evospice result"
VERSION = 2
_PLAIN = ("method", "measure", "settings", "data", "notes", "warnings", "history")


def write_result(result: Result, folder: Path, force: bool) -> None:
    """All of the folder but the report."""
    claim_folder(folder, force, fresh=False)
    earlier: list[Path] = []
    with suppress(InputError):
        earlier = list(_netlists(load_result(folder), folder))
    written = _netlists(result, folder)
    for path, model in written.items():
        model.save(path)
    for name, text in result.files.items():
        write_text(folder / _file_name(name), text)
    write_text(folder / "result.json", dumps(_document(result), indent=1) + "\n")
    for path in set(earlier) - set(written):
        path.unlink(missing_ok=True)


def _file_name(name: str) -> str:
    if not re.fullmatch(r"(front/)?\w+\.\w+", name, re.ASCII):
        raise ValueError(f"{name!r} is no file of a result")
    return name


def _netlists(result: Result, folder: Path) -> dict[Path, Model]:
    groups = {key: getattr(result, key) for key in ("front", "baselines", "alternatives")}
    suffix = suffix_of(result.model)
    members = {folder / key / (m.name + suffix): m for key, group in groups.items() for m in group}
    return {folder / f"model{suffix}": result.model, **members}


def _document(result: Result) -> dict[str, Any]:
    return document(
        FORMAT,
        VERSION,
        ngspice=result.ngspice,
        model=result.model.name,
        verdict=stored_verdict(result.verdict),
        **{key: getattr(result, key) for key in (*_PLAIN, "checks", "baselines", "files")},
        front=list(result.front),
        alternatives=result.alternatives,
        bands=result.bands,
    )


def stored_verdict(verdict: Verdict) -> dict[str, Any]:
    """For scripts that read the JSON. A loaded result makes its verdict anew from its checks."""
    return {"passed": verdict.passed, "text": str(verdict), **to_json(verdict)}


def load_result(folder: str | PathLike[str]) -> Result:
    """Open the result in a folder that a fit wrote."""
    path = Path(folder) if Path(folder).is_file() else Path(folder) / "result.json"
    remedy = "Give the folder that a fit wrote with -o."
    with reading(path, FORMAT, remedy):
        if not (content := path.read_bytes()).lstrip().startswith(b"{") and path.suffix != ".json":
            raise InputError(f"{path}: not an evospice result. {remedy}")
        stored = json.loads(content)
        check_format(stored, FORMAT, VERSION, path)
        front = Front(from_json(stored["front"], tuple[Model, ...]))
        return Result(
            model={model.name: model for model in front}[stored["model"]],
            front=front,
            baselines=from_json(stored["baselines"], tuple[Model, ...]),
            alternatives=from_json(stored.get("alternatives", []), tuple[Model, ...]),
            bands=BANDS.decode(stored["bands"]) if stored.get("bands") else None,
            checks=from_json(stored["checks"], tuple[Check, ...]),
            files={_file_name(name): str(text) for name, text in stored.get("files", {}).items()},
            ngspice=None if stored.get("ngspice") is None else int(stored["ngspice"]),
            **{key: stored[key] for key in _PLAIN},
        )


def _check_name(model: Model) -> None:
    if not model.name.replace("_", "").isalnum():
        raise ValueError(f"{model.name!r} is no model's name")


CHECKS = as_object(
    Check,
    optional=("required", "values", "figures"),
    figures=override(unstruct_hook=lambda _: [], struct_hook=lambda *_: ()),
)
as_object(
    Model,
    _check_name,
    optional=("formula", "assumed", "extent"),
    assumed=override(
        omit_if_default=True,
        unstruct_hook=list,
        struct_hook=lambda x, _: from_json(x, tuple[str, ...]),
    ),
    extent=override(omit_if_default=True),
    circuit=override(unstruct_hook=CIRCUITS.encode, struct_hook=lambda x, _: CIRCUITS.decode(x)),
    formula=override(
        omit_if_default=True,
        unstruct_hook=FORMULAS.encode,
        struct_hook=lambda x, _: FORMULAS.decode(x),
    ),
)
