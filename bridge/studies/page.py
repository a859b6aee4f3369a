"""A study's `report.html`."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from bridge.files import write_text
from bridge.report.figures import packed_figures
from bridge.report.page import rendered
from bridge.results.plots import Figure, Trace
from bridge.search.objectives import efficient
from bridge.studies.merging import Merged
from bridge.studies.plan import Plan
from bridge.studies.records import Job
from bridge.studies.tables import best

_TITLES = {
    "dc_error": "DC error",
    "s_error": "S error",
    "worst_error": "Worst error",
    "complexity": "Complexity",
    "cost": "Simulation cost",
}


def write_page(plan: Plan, sets: Sequence[Merged], path: Path) -> None:
    sections = [_section(plan, one) for one in sets]
    overview = _overview(plan, sets) if len(sets) > 1 else []
    groups = [overview, *(section["figures"] for section in sections)]
    text = rendered(
        "study.html.j2",
        ("data", "plot", "figures"),
        plan=plan,
        titles=[_TITLES[name] for name in plan.objectives],
        jobs=[job for one in sets for job in one.jobs],
        sections=sections,
        overview=overview,
        label=lambda job: _label(plan, job),
        payload={"figures": [figure for group in groups for figure in packed_figures(group)]},
    )
    write_text(path, text)


def _label(plan: Plan, job: Job) -> str:
    return ", ".join(f"{key} = {job.settings[key]}" for key in plan.varied) or "as set"


def _section(plan: Plan, one: Merged) -> dict[str, Any]:
    groups = defaultdict(list)
    for job in one.done:
        groups[_label(plan, job)].append(job)
    count = len(plan.objectives)
    figures = [_fronts(plan, one, groups, *pair) for pair in combinations(range(count), 2)]
    curves = [
        _steps(label, one.curves[job.folder])
        for label, jobs in groups.items()
        for job in jobs
        if job.folder in one.curves
    ]
    if curves:
        note = "A line for each seed, by the search's own errors, before the final tuning."
        title = "Hypervolume against evaluations"
        figures.append(Figure(title, "Evaluations", "Hypervolume", curves, note=note))
    owners = {point.file: job for job in one.done for point in job.front}
    return {
        "set": one,
        "figures": figures if one.front else [],
        "front": [(point, owners[point.file]) for point in one.front],
        "best": [min((p.values[k] for p in one.front), default=None) for k in range(count)],
        "spread": [(label, len(jobs), _spread(jobs, count)) for label, jobs in groups.items()],
    }


def _spread(jobs: Sequence[Job], count: int) -> list[list[float]]:
    """The least, median and greatest of the hypervolume, and of each objective's best."""
    rows = [[job.hypervolume, *(best(job, k) for k in range(count))] for job in jobs]
    return np.percentile(np.array(rows, float), [0, 50, 100], axis=0).T.tolist()


def _fronts(plan: Plan, one: Merged, groups: dict[str, list[Job]], up: int, along: int) -> Figure:
    if "error" in plan.objectives[along] and "error" not in plan.objectives[up]:
        up, along = along, up
    x, y = plan.objectives[along], plan.objectives[up]
    traces = []
    for label, jobs in groups.items():
        values = np.array([point.values for job in jobs for point in job.front])
        traces.append(Trace(label, values[:, along], values[:, up], "points"))
    edge = efficient(((p.values[along], p.values[up]) for p in one.front), lambda pair: pair)
    traces.append(_steps("merged front", edge))
    title = f"Fronts: {_TITLES[y]} and {_TITLES[x]}"
    return Figure(title, _TITLES[x], _TITLES[y], traces, log_x="error" in x, log_y="error" in y)


def _steps(name: str, corners: Sequence[tuple[float, float]]) -> Trace:
    x, y = np.array(corners).reshape(-1, 2).T
    return Trace(name, np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1])


def _overview(plan: Plan, sets: Sequence[Merged]) -> list[Figure]:
    def place(number: int) -> int | str:
        """Text keeps a short axis from showing fractions."""
        return f"no. {number}" if len(sets) < 10 else number

    figures = []
    for k, name in enumerate(plan.objectives):
        points = defaultdict(list)
        for number, one in enumerate(sets, 1):
            for job in one.done:
                points[_label(plan, job)].append((number, best(job, k)))
        traces = [
            Trace(label, np.array([place(n) for n, _ in rows]), np.array(rows)[:, 1], "points")
            for label, rows in points.items()
        ]
        if traces and "error" in name:
            title = f"{_TITLES[name]}: the best of each job"
            figures.append(Figure(title, "Data set, by number", _TITLES[name], traces, log_y=True))
    return figures
