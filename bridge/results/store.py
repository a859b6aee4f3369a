"""A result's folder, and the versioned `result.json` in it."""

import json
import math
import re
from contextlib import suppress
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from bridge.circuit.formula import formula_from_json, formula_to_json
from bridge.circuit.serial import circuit_from_json, circuit_to_json
from bridge.errors import InputError
from bridge.report import write_report
from bridge.results.evidence import Check
from bridge.results.files import claim_folder, write_text
from bridge.results.result import Front, Model, Result, Score
from bridge.version import __version__

FORMAT = "evospice result"
VERSION = 1
_PLAIN = ("method", "measure", "settings", "data", "history", "notes", "warnings")


def save_result(result: Result, folder: Path, force: bool) -> None:
    claim_folder(folder, force, fresh=False)
    earlier: list[Path] = []
    with suppress(InputError):
        earlier = list(_netlists(load_result(folder), folder))
    written = _netlists(result, folder)
    for path, model in written.items():
        model.save(path)
    for name, text in result.files.items():
        write_text(folder / _file_name(name), text)
    write_text(folder / "result.json", json.dumps(_finite(_to_json(result)), indent=1) + "\n")
    write_report(result, folder / "report.html")
    for path in set(earlier) - set(written):
        path.unlink(missing_ok=True)


def _file_name(name: str) -> str:
    if not re.fullmatch(r"(front/)?\w+\.\w+", name, re.ASCII):
        raise ValueError(f"{name!r} is no file of a result")
    return name


def _netlists(result: Result, folder: Path) -> dict[Path, Model]:
    groups = {"front": result.front, "baselines": result.baselines}
    suffix = ".py" if result.model.formula else ".cir"
    members = {folder / key / (m.name + suffix): m for key, group in groups.items() for m in group}
    return {folder / f"model{suffix}": result.model, **members}


def _to_json(result: Result) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "evospice": __version__,
        "ngspice": result.ngspice,
        "method": result.method,
        "measure": result.measure,
        "model": result.model.name,
        "settings": result.settings,
        "data": result.data,
        "notes": result.notes,
        "warnings": result.warnings,
        "checks": [asdict(replace(check, figures=())) for check in result.checks],
        "front": [_model_to_json(model) for model in result.front],
        "baselines": [_model_to_json(model) for model in result.baselines],
        "history": result.history,
        "files": result.files,
    }


def _model_to_json(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "complexity": model.complexity,
        "scores": {key: asdict(score) for key, score in model.scores.items()},
        "structure": model.structure,
        "header": model.header,
        "circuit": circuit_to_json(model.circuit),
        **({"formula": formula_to_json(model.formula)} if model.formula else {}),
    }


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity; they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def load_result(folder: str | PathLike[str]) -> Result:
    """Open the result in a folder that a fit wrote."""
    path = Path(folder) if Path(folder).is_file() else Path(folder) / "result.json"
    remedy = "Give the folder that a fit wrote with -o."
    try:
        if not (content := path.read_bytes()).lstrip().startswith(b"{") and path.suffix != ".json":
            raise InputError(f"{path}: not an evospice result. {remedy}")
        stored = json.loads(content)
        if stored["format"] != FORMAT:
            raise ValueError("it is another kind of file")
        if stored["version"] > VERSION:
            raise InputError(f"{path}: written by a later evospice than this. Upgrade evospice.")
        front = Front(tuple(map(_model_from_json, stored["front"])))
        return Result(
            model={model.name: model for model in front}[stored["model"]],
            front=front,
            baselines=tuple(map(_model_from_json, stored["baselines"])),
            checks=tuple(Check(**check | {"figures": ()}) for check in stored["checks"]),
            files={_file_name(name): str(text) for name, text in stored.get("files", {}).items()},
            ngspice=None if stored.get("ngspice") is None else int(stored["ngspice"]),
            **{key: stored[key] for key in _PLAIN},
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {remedy}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not a whole evospice result ({cause}). {remedy}") from None


def _model_from_json(stored: dict[str, Any]) -> Model:
    if not stored["name"].replace("_", "").isalnum():
        raise ValueError(f"{stored['name']!r} is no model's name")
    return Model(
        name=stored["name"],
        circuit=circuit_from_json(stored["circuit"]),
        complexity=int(stored["complexity"]),
        scores={key: Score(**score) for key, score in stored["scores"].items()},
        structure=stored["structure"],
        header=stored["header"],
        formula=formula_from_json(stored["formula"]) if "formula" in stored else None,
    )
