"""Score finished mappings on DC, S and harmonics together, and plot the harmonics."""

from dataclasses import dataclass

import numpy as np

from bridge.data.targets.harmonics import Harmonics
from bridge.data.units import engineering
from bridge.device import FET, Device
from bridge.methods.map.fitness import Finished, complexity
from bridge.methods.map.goal import Goal, Outputs
from bridge.methods.map.network import Frame, input_stage, output_stage
from bridge.methods.map.wiring import Wiring
from bridge.results.plots import Figure, Trace
from bridge.results.result import Score
from bridge.results.transistor import Confirmed, TransistorScoring

_MOST_CURVES = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Repaired(Confirmed):
    table: np.ndarray

    @classmethod
    def of(cls, model: Finished, coarse: str, frame: Frame) -> "Repaired":
        size, structure = model.genes.size, {"Coarse model": [coarse]}
        wiring = Wiring((input_stage(size, frame), output_stage(size, frame)), frame)
        alive = wiring.alive(model.genes.values)
        nodes = wiring.nodes(alive)
        for side, stage in zip(("Input", "Output"), wiring.stages, strict=True):
            if not (own := alive.intersection(stage.needs)):
                continue
            parts = [f"{len(nodes.intersection(stage.neurons))} neurons"]
            if delays := max(len(nodes.intersection(taps[2:-1])) for taps in stage.taps):
                parts += [f"{delays} x {engineering(frame.delay, 's')} delay"]
            parts += ["slow tap"] * any(taps[-1] in nodes for taps in stage.taps)
            parts += ["difference"] * any(key.startswith(("mo_q", "mo_leak")) for key in own)
            structure[f"{side} mapping"] = parts
        found = model.outputs
        weights = complexity(model.genes)
        return cls(model.circuit, weights, structure, found.response, table=found.table)


@dataclass(frozen=True, eq=False, kw_only=True)
class MappingScoring(TransistorScoring):
    """spared: (drives,), true for those that no training saw."""

    goal: Goal
    spared: np.ndarray

    def scores(self, model: Confirmed) -> dict[str, Score]:
        assert isinstance(model, Repaired)
        found, held, spared = Outputs(model.response, model.table), self.held, self.spared
        scores = {"all": self.goal.score(found)}
        if held.any() or spared.any():
            scores["fitted"] = self.goal.score(found, ~held, ~spared)
            scores["held_out"] = self.goal.score(found, held, spared)
        return scores

    def total(self, model: Confirmed, unseen: bool = False) -> float:
        assert isinstance(model, Repaired)
        held, spared = self.held, self.spared
        among = (held, spared) if unseen and (held.any() or spared.any()) else (~held, ~spared)
        return self.goal.total(Outputs(model.response, model.table), *among)

    def plots(self, model: Confirmed) -> list[Figure]:
        assert isinstance(model, Repaired)
        harmonics = self.goal.harmonics
        return _figures(harmonics, model.table, self.target.device) if harmonics else []


def _figures(harmonics: Harmonics, table: np.ndarray, device: Device) -> list[Figure]:
    """Each output against the drive, with a curve for each bias, frequency and termination."""
    curves: dict[tuple[object, ...], list[int]] = {}
    for k, d in sorted(enumerate(harmonics.drives), key=lambda item: item[1].dbm):
        curves.setdefault((d.bias, d.hertz, d.source, d.load), []).append(k)
    levels, figures = np.array([drive.dbm for drive in harmonics.drives]), []
    signs = harmonics.parities if device.polarity < 0 else 1
    measured, table = harmonics.table * signs, table * signs
    for column, key in enumerate(harmonics.outputs):
        traces = []
        for rows in list(curves.values())[:: 1 + (len(curves) - 1) // _MOST_CURVES]:
            label = device.describe(harmonics.drives[rows[0]].bias)
            traces.append(Trace(label, levels[rows], measured[rows, column], "points"))
            traces.append(Trace(label, levels[rows], table[rows, column]))
        unit = {"v": "V", "i": "A"}.get(key[0], "")
        name = device.labels[key[:2]].lower() + key[2:] if unit and device.kind != FET.kind else key
        title = name if unit else "dBm"
        figures.append(
            Figure(f"{name} under drive", "Available power (dBm)", title, traces, "", unit)
        )
    return figures
