"""`study.csv` and `study.json`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bridge.codec import document, dumps
from bridge.files import as_cell, csv_text, write_text
from bridge.studies.merging import Merged
from bridge.studies.plan import Plan
from bridge.studies.records import Job

FORMAT, VERSION = "evospice study", 1


def write_tables(plan: Plan, sets: Sequence[Merged], folder: Path) -> None:
    rows = [_row(plan, job) for one in sets for job in one.jobs]
    cells = [rows[0], *(map(as_cell, row.values()) for row in rows)]
    data = list(map(_data_set, sets))
    stored = document(FORMAT, VERSION, method=plan.method, objectives=plan.objectives, data=data)
    write_text(folder / "study.json", dumps(stored) + "\n")
    write_text(folder / "study.csv", csv_text(cells, "\r\n"))


def best(job: Job, objective: int) -> float | None:
    return min((point.values[objective] for point in job.front), default=None)


def _row(plan: Plan, job: Job) -> dict[str, Any]:
    return {
        "data": job.data,
        "seed": job.seed,
        **job.settings,
        "status": job.status,
        "model_error": job.error,
        "model_complexity": job.complexity,
        **{f"best_{name}": best(job, k) for k, name in enumerate(plan.objectives)},
        "hypervolume": job.hypervolume,
        "evaluations": int(job.trace[-1][0]) if job.trace else None,
        "seconds": job.seconds,
        "folder": job.folder if job.front else "",
        "cause": job.cause,
        "passed": job.passed,
        "verdict": job.verdict,
    }


def _data_set(one: Merged) -> dict[str, Any]:
    jobs = [asdict(job) | {"curve": one.curves.get(job.folder, [])} for job in one.jobs]
    return {
        "name": one.name,
        "reference": one.reference,
        "hypervolume": one.hypervolume,
        "front": one.front,
        "jobs": [{key: value for key, value in job.items() if key != "trace"} for job in jobs],
    }
