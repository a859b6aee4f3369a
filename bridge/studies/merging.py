"""One data set's jobs together: the merged front, and hypervolume on a common scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pymoo.indicators.hv import HV

from bridge.report.packing import evenly
from bridge.search.objectives import efficient
from bridge.studies.records import Job, Point

_LEAST_ERROR, _MARGIN, _STEPS = 1e-15, 0.1, 40


@dataclass(frozen=True, eq=False)
class Box:
    """From the best values seen to the reference point. `logs` marks the errors."""

    logs: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def around(cls, jobs: Sequence[Job], names: Sequence[str]) -> "Box":
        """The reference lies past the worst of the jobs' fronts, by a tenth of their range."""
        logs = np.array(["error" in name for name in names])
        final = _scaled([point.values for job in jobs for point in job.front], logs)
        seen = _scaled([row[1:] for job in jobs for row in job.trace], logs)
        high = final.max(0) + _MARGIN * np.maximum(np.ptp(final, axis=0), 1)
        return cls(logs, np.vstack([final, seen]).min(0), high)

    @property
    def reference(self) -> list[float]:
        return [float(10**x if log else x) for x, log in zip(self.high, self.logs, strict=True)]

    def volume(self, rows: Sequence[Sequence[float]]) -> float:
        """The share of the box that the rows dominate."""
        unit = (_scaled(rows, self.logs) - self.low) / (self.high - self.low)
        inside = unit[(unit < 1).all(axis=1)]
        return float(HV(ref_point=np.ones(len(self.logs)))(inside)) if len(inside) else 0.0

    def curve(self, trace: Sequence[Sequence[float]]) -> list[tuple[float, float]]:
        """Evaluations, and the hypervolume of all that the search had found by then."""
        counts = sorted({row[0] for row in trace})
        return [
            (counts[k], self.volume([row[1:] for row in trace if row[0] <= counts[k]]))
            for k in evenly(len(counts), _STEPS)
        ]


def _scaled(rows: Sequence[Sequence[float]], logs: np.ndarray) -> np.ndarray:
    values = np.array(rows, float).reshape(-1, len(logs))
    return np.where(logs, np.log10(np.maximum(values, _LEAST_ERROR)), values)


@dataclass(frozen=True)
class Merged:
    """curves: of hypervolume against evaluations, by the job's folder."""

    name: str
    jobs: list[Job]
    front: list[Point]
    reference: list[float]
    hypervolume: float | None
    curves: dict[str, list[tuple[float, float]]]

    @property
    def done(self) -> list[Job]:
        return [job for job in self.jobs if job.status == "done"]


def merge(name: str, jobs: list[Job], objectives: Sequence[str]) -> Merged:
    if not (front := efficient((p for job in jobs for p in job.front), lambda p: p.values)):
        return Merged(name, jobs, [], [], None, {})
    box = Box.around(jobs, objectives)
    jobs = [
        replace(job, hypervolume=box.volume([p.values for p in job.front])) if job.front else job
        for job in jobs
    ]
    curves = {job.folder: box.curve(job.trace) for job in jobs if job.trace}
    return Merged(name, jobs, front, box.reference, box.volume([p.values for p in front]), curves)
