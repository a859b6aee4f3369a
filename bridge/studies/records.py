"""What a study gives, and the record that marks a job as finished."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.codec import DAMAGED, from_json
from bridge.errors import EvospiceError, InputError
from bridge.files import write_text
from bridge.results.result import Model, Result, by_bias, form_of, suffix_of
from bridge.results.store import load_result
from bridge.search.objectives import efficient, measures

RECORD = "job.json"
_FORMAT = {"format": "evospice study job", "version": 1}


@dataclass(frozen=True)
class Point:
    """A model: its file, from the study's folder, and its value of each objective."""

    file: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class Job:
    """One fit. folder: from the study's folder. skipped: an earlier run finished it.

    error, complexity: of the fit's chosen model. front: its models that no other of its own beats.
    trace: the evaluations and the objectives, at each advance of the search.
    verdict: on the chosen model, in words. passed: whether every required check ran and passed.
    """

    data: str
    seed: int
    settings: Mapping[str, Any]
    folder: str
    status: Literal["done", "failed", "unfinished"] = "unfinished"
    cause: str = ""
    skipped: bool = False
    seconds: float | None = None
    error: float | None = None
    complexity: int | None = None
    hypervolume: float | None = None
    front: Sequence[Point] = field(default=(), repr=False)
    trace: Sequence[Sequence[float]] = field(default=(), repr=False)
    passed: bool | None = None
    verdict: str = ""


@dataclass(frozen=True)
class Study:
    """fronts: for each data set, the models that no job's beats. stopped: by Ctrl-C."""

    folder: Path
    method: str
    objectives: tuple[str, ...]
    jobs: Sequence[Job]
    fronts: Mapping[str, Sequence[Point]]
    stopped: bool = False

    @property
    def failed(self) -> list[Job]:
        return [job for job in self.jobs if job.status == "failed"]


def with_result(job: Job, result: Result, names: Sequence[str]) -> Job:
    rows = np.array([_values(model, names) for model in result.front])
    files = [f"front/{model.name}{suffix_of(model)}" for model in result.front]
    if by_bias(result):
        # Together they model one device, so they make one point.
        row = np.where(np.array(names) == "worst_error", rows.max(0), rows.mean(0))
        rows, files = row[None], ["model.cir"]
    points = [
        Point(f"{job.folder}/{file}", tuple(row.tolist()))
        for file, row in zip(files, rows, strict=True)
        if np.isfinite(row).all()
    ]
    if not points:
        raise EvospiceError(f"No model has all of {', '.join(names)}. Choose other objectives.")
    front, model = efficient(points, lambda point: point.values), result.model
    return replace(
        _judged(job, result),
        status="done",
        error=float(model.error),
        complexity=int(model.complexity),
        front=front,
    )


def _judged(job: Job, result: Result) -> Job:
    return replace(job, passed=result.verdict.passed, verdict=str(result.verdict))


def _values(model: Model, names: Sequence[str]) -> list[float]:
    score, form = model.scores["all"], form_of(model)
    found = measures(score.by_output, score.maximum, form if isinstance(form, Circuit) else None)
    # A formula costs what its size says.
    found = {"cost": model.complexity, **found, "complexity": model.complexity}
    return [float(found.get(name, np.nan)) for name in names]


def write_record(job: Job, study: Path) -> None:
    own = {
        key: getattr(job, key)
        for key in ("seconds", "error", "complexity", "trace", "passed", "verdict")
    }
    own["front"] = {point.file: point.values for point in job.front}
    write_text(study / job.folder / RECORD, json.dumps(_FORMAT | own) + "\n")


def recalled(job: Job, study: Path) -> Job:
    """The job as an earlier run finished it; or unchanged, if its record or a model is missing."""
    try:
        stored = json.loads((study / job.folder / RECORD).read_bytes())
        front = [
            Point(*item)
            for item in from_json(stored["front"], dict[str, tuple[float, ...]]).items()
        ]
        whole = front and all(
            point.file.startswith(f"{job.folder}/") and (study / point.file).is_file()
            for point in front
        )
        if not whole or not _FORMAT.items() <= stored.items():
            return job
        own = {key: stored[key] for key in ("seconds", "error", "complexity", "trace")}
        if "verdict" in stored:
            job = replace(job, passed=bool(stored["passed"]), verdict=str(stored["verdict"]))
        else:
            with suppress(InputError):
                job = _judged(job, load_result(study / job.folder))
        return replace(job, status="done", skipped=True, front=front, **own)
    except (OSError, *DAMAGED):
        return job
