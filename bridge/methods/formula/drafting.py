"""Score the finished formulas as they are printed, and choose one on the held-out samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.data import Measurements, Spectrum
from bridge.data.measurements import listed
from bridge.errors import EvospiceError
from bridge.formula.closed_form import Formula
from bridge.methods.formula import checks, pictures
from bridge.methods.formula.sweep import Sweep
from bridge.results.builder import Draft, Finished
from bridge.results.checks import within
from bridge.results.facts import facts_of
from bridge.results.plots import Figure, Surface
from bridge.results.result import Score
from bridge.search.front import non_dominated
from bridge.spice.workers import Workers
from bridge.version import __version__

# In units of the sweep's level. A solver's own error is seldom below the second.
_EXACT, _SOLVER = 1e-8, 1e-5
# The share by which one more node, or one more constant, must cut a single response's error.
_NODE_PRICE, _CONSTANT_PRICE = 0.005, 0.06


def choose(
    front: Sequence[Finished], level: float, price: float, max_error: float | None
) -> Finished:
    """The smallest that is exact or within `max_error`; or else the best on unseen samples, where
    each unit of size must cut the error by the share `price`.
    """

    def unseen(model: Finished) -> Score:
        return model.scores.get("held_out", model.scores["all"])

    for model in front:
        if model.scores["all"].maximum <= (max_error or _EXACT * level):
            return model
    return min(
        front,
        key=lambda m: (
            math.log(math.sqrt(unseen(m).error * unseen(m).maximum) / level + _SOLVER)
            + price * m.complexity * (max_error is None)
        ),
    )


@dataclass(frozen=True, eq=False)
class FormulaScoring:
    """held: (points,), true where no tuning saw it. other: the data of --validate."""

    sweep: Sweep
    held: np.ndarray
    other: Sweep | None
    plain: bool

    def _shortest(self, formula: Formula) -> Formula:
        """Keep the digits that move the formula by under a hundredth of its error."""
        some = np.flatnonzero(~self.held[self.sweep.point])
        some = some[:: 1 + len(some) // 400]
        x = self.sweep.x[:, some]
        exact = formula.at(x)
        error = np.sqrt(np.nanmean(np.abs(exact - self.sweep.y[:, some]) ** 2))
        needed = np.nan_to_num(-np.log10(error / self.sweep.level + 1e-17)).clip(1, 17)
        for digits in range(int(needed) + 3, 17):
            if np.abs((short := formula.rounded(digits)).at(x) - exact).max() <= error / 100:
                return short
        return formula

    def _distances(self, formula: Formula, values: np.ndarray) -> dict[str, np.ndarray]:
        def apart(values: np.ndarray, y: np.ndarray) -> np.ndarray:
            return np.abs(np.where(np.isfinite(values), values, np.inf) - y)

        found = {"all": apart(values, self.sweep.y)}
        if (held := self.held[self.sweep.point]).any():
            found |= {"fitted": found["all"][:, ~held], "held_out": found["all"][:, held]}
        if self.other:
            found["validation"] = apart(formula.at(self.other.x), self.other.y)
        return {key: d for key, d in found.items() if not np.isnan(d).all()}

    def _finished(self, formula: Formula, size: int, distances: dict[str, np.ndarray]) -> Finished:
        def rms(d: np.ndarray) -> float:
            return float(np.sqrt(np.nanmean(d**2)))

        scores = {}
        for key, d in distances.items():
            rows = zip(formula.responses, d, strict=True)
            by_output = {name: rms(row) for name, row in rows if not np.isnan(row).all()}
            scores[key] = Score(rms(d), float(np.nanmax(d)), by_output)
        named = listed(self.sweep.data.sources, paths=False)
        sizes = [f"{formula.constants} fitted real constants", *[f"{size} nodes"] * self.plain]
        header = [
            f"Formula by evospice {__version__}, with {' and '.join(sizes)}.",
            f"Data: {named or 'given in memory'}",
            *(
                f"Error on {key.replace('_', '-')} data: rms {s.error:.4g}, "
                f"largest {s.maximum:.4g} ({pictures.decibels(s.maximum):.2f} dB)"
                for key, s in scores.items()
            ),
        ]
        name = f"{'n' if self.plain else 'c'}{size:03}"
        return Finished(name, formula, size, scores, {"Size": sizes}, remarks=header)

    def _as_data(self, formula: Formula, values: np.ndarray) -> Measurements:
        spectra, s = self.sweep.spectra, formula.scattering(values, np.nan)
        pieces = np.split(s, np.cumsum([len(one.freq) for one in spectra])[:-1])
        found = [Spectrum(one.freq, s, one.z0) for one, s in zip(spectra, pieces, strict=True)]
        variables = {a.key: self.sweep.data.variables[a.key] for a in formula.arguments[1:]}
        return replace(self.sweep.data, variables=variables, spectra=tuple(found))

    def _pictures(self, distances: dict[str, np.ndarray]) -> list[Figure | Surface]:
        found = pictures.surfaces(self.sweep, distances["all"], "Largest error")
        if self.other:
            found += pictures.surfaces(self.other, distances["validation"], "Validation error")
        shown = [key for key in distances if key != "all" or "fitted" not in distances]
        return [*found, pictures.histogram({k.replace("_", " "): distances[k] for k in shown})]

    def draft(
        self,
        formulas: Sequence[tuple[Formula, int]],
        max_error: float | None,
        rational: bool,
        pool: Workers,
    ) -> Draft:
        """formulas: each with its size. rational: whether the chosen one must be a circuit."""
        sweep, built = self.sweep, []
        for formula, size in formulas:
            values = (formula := self._shortest(formula)).at(sweep.x)
            distances = self._distances(formula, values)
            if not any(np.isinf(d).any() for d in distances.values()):
                built.append((self._finished(formula, size, distances), formula, values, distances))
        if not built:
            raise EvospiceError("No formula is finite over all the data. Allow more --time.")

        def standing(item: Any) -> tuple[int, float]:
            score = item[0].scores.get("fitted", item[0].scores["all"])
            return item[0].complexity, score.error * score.maximum

        counts = np.maximum(np.bincount(sweep.point, np.isfinite(sweep.y).sum(axis=0)), 1)
        members = [
            replace(
                member,
                simulated=self._as_data(formula, values),
                errors=np.sqrt(np.bincount(sweep.point, np.nansum(d["all"] ** 2, axis=0)) / counts),
                plots=self._pictures(d),
            )
            for member, formula, values, d in non_dominated(built, standing)
        ]
        price = (_NODE_PRICE if self.plain else _CONSTANT_PRICE) / len(sweep.distinct)
        chosen = choose(members, sweep.level, price, max_error)
        best = chosen.form
        assert isinstance(best, Formula)
        spans = {a.key: (a.low * a.scale, a.high * a.scale) for a in sweep.arguments}
        facts = facts_of(sweep.data.sources, len(sweep.data), self.held, **spans)
        facts["z0"] = sweep.z0
        accuracy = checks.accuracy(chosen.scores, sweep.level)
        notes = [*sweep.data.notes, *sweep.notes, self._holding()]
        return Draft(
            method="formula",
            measure="rms",
            members=members,
            chosen=chosen,
            facts=facts,
            data=sweep.data,
            passive=None,
            plotted=self._as_data(best, sweep.y),
            notes=notes if accuracy.passed else [*notes, accuracy.detail],
            checks=[
                accuracy,
                checks.passivity(best, sweep),
                checks.circuit(best, pool, rational),
                *within("--max-error", chosen.scores["all"].maximum, max_error),
            ],
        )

    def _holding(self) -> str:
        if not self.held.any():
            return "No parameter value was held out, so the error between the values is not known."
        return (
            f"{self.held.sum()} of {len(self.held)} points were held out. They chose among the "
            "formulas of the front, and no formula was fitted to them."
        )
