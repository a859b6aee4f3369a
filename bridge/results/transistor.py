"""Score a device's circuits, whichever method made them, and choose one on held-out biases."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from bridge.circuit.circuit import Circuit
from bridge.data.measurements import Measurements
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.driven import Outputs, no_table, overall_errors
from bridge.data.targets.noise import noise_floor
from bridge.data.targets.transistor import Errors, Target, as_sweep
from bridge.device import AMBIENT, FET, INPUT, Device
from bridge.errors import SimulationError
from bridge.results.builder import Draft, Finished, Title
from bridge.results.checks import checks_against_data, transistor_checks, within
from bridge.results.driven import drive_plots
from bridge.results.extent import outline
from bridge.results.facts import Facts, facts_of
from bridge.results.plots import Check
from bridge.results.result import Score
from bridge.search.front import non_dominated
from bridge.search.objectives import efficient, measures
from bridge.spice.benches import Subcircuit
from bridge.spice.ordinary import run_circuits
from bridge.spice.workers import Workers

# A model is measurably worse if it loses by a standard error of the differences over the held-out
# biases. Whatever that is, the first share of the error is too little, and the second is enough.
_NEGLIGIBLE, _MEASURABLE = 0.01, 0.04
_PASSED_OVER = "{} fails {}, so model.cir is {}, which passes every required check."
_NONE_HELD = "No bias was held out, so the error on unseen biases is not known."


@dataclass(frozen=True, eq=False)
class Confirmed:
    """A circuit with ngspice's response at all the data's biases.

    name: one that has its own leads the front, whatever its size and error.
    table: (drives, outputs), ngspice's at all the drives of any large-signal data.
    assumed: what the data did not determine, each in a few words, such as "Rc = 5 ohm".
    """

    circuit: Circuit
    complexity: int
    structure: Mapping[str, Sequence[str]]
    response: Response
    name: str = ""
    table: np.ndarray = field(default_factory=no_table)
    assumed: Sequence[str] = ()

    def works_in_circuits(self, target: Target) -> bool:
        """Whether it passes the check of ordinary circuits. They run in this process."""
        try:
            run_circuits(Subcircuit.of(self.circuit, target.nominal), target, self.response)
        except SimulationError:
            return False
        return True


@dataclass(frozen=True, eq=False)
class TransistorScoring:
    """held: (biases,), true for those that no tuning saw. spared: the same of any drives.

    max_error, max_size: the user's.
    """

    method: str
    data: Measurements
    target: Target
    held: np.ndarray
    _: KW_ONLY
    spared: np.ndarray | None = None
    max_error: float | None = None
    max_size: int | None = None

    @property
    def _any_unseen(self) -> bool:
        return bool(self.held.any() or (self.spared is not None and self.spared.any()))

    def total(self, model: Confirmed, unseen: bool = False) -> float:
        """What the fit minimises, on the fitted data or on the rest if there is any."""
        return self._errors(model, unseen and self._any_unseen).total

    def scores(self, model: Confirmed) -> dict[str, Score]:
        errors = {"all": overall_errors(self.target, Outputs(model.response, model.table))}
        if self._any_unseen:
            errors |= {"fitted": self._errors(model, False), "held_out": self._errors(model, True)}
        return {key: Score(e.ase, e.maximum, dict(e.by_output)) for key, e in errors.items()}

    def _errors(self, model: Confirmed, unseen: bool) -> Errors:
        spared = self.spared
        if spared is None:
            spared = np.zeros(len(self.target.harmonics or ()), bool)
        found = Outputs(model.response, model.table)
        return overall_errors(self.target, found, self.held == unseen, spared == unseen)

    def draft(
        self,
        confirmed: Sequence[Confirmed],
        baselines: Mapping[str, Confirmed],
        pool: Workers,
        deadline: float,
        objectives: Sequence[str] = (),
    ) -> Draft:
        """The chosen model's checks run in `pool`, until `deadline`.

        objectives: a study's own. The models on their front are kept too.
        """
        kept = {
            *non_dominated(confirmed, lambda model: (model.complexity, self.total(model))),
            *efficient(confirmed if objectives else (), lambda m: self._point(m, objectives)),
        }
        named = [model for model in confirmed if model.name]
        rest = sorted(kept - {*named}, key=lambda model: (model.complexity, -self.total(model)))
        front = named + rest
        names = [model.name for model in named] + _names([model.complexity for model in rest])
        target = self.target
        wanted, notes = self._preference(front), [*self.data.notes, *target.notes]
        best, checks, faults = wanted[0], list[Check](), dict[int, str]()
        for k in wanted:
            if checks and _failed(checks_against_data(target, front[k].response)):
                continue  # It cannot take the first choice's place, so it is not simulated.
            found = transistor_checks(
                pool, Subcircuit.of(front[k].circuit), target, front[k].response, deadline
            )
            late = bool(checks) and time.monotonic() > deadline
            if not late and all(check.passed for check in found if check.required):
                if checks:
                    notes.append(_PASSED_OVER.format(names[best], _failed(checks), names[k]))
                best, checks = k, found
                break
            checks, faults[k] = checks or found, _failed(found)
            if late:
                break
        biases = target.biases.solved(front[best].response)
        members = [self._plotted(*named, biases) for named in zip(names, front, strict=True)]
        for k, fault in faults.items():
            if fault and k != best:
                remark = f"This model was tried as model.cir, and FAILED {fault}."
                members[k] = replace(members[k], remarks=[*members[k].remarks, remark])
        facts = transistor_facts(self.data.sources, replace(target, biases=biases), self.held)
        if math.isfinite(noise := noise_floor(target)):
            facts["noise"] = noise
        return Draft(
            method=self.method,
            measure="ASE",
            members=members,
            chosen=members[best],
            facts=facts,
            data=self.data,
            passive=False,
            plotted=as_sweep(biases, target.measured, target.device),
            baselines=[self._finished(name, model) for name, model in baselines.items()],
            notes=[*notes, *undetermined(target), *([] if self.held.any() else [_NONE_HELD])],
            checks=[*checks, *self._limits(members[best])],
        )

    def alternative(self, name: str, model: Confirmed) -> Finished:
        found = self._finished(name, model)
        remark = "An alternative to model.cir: where the two differ, the data does not decide."
        return replace(found, remarks=[*found.remarks, remark])

    def _preference(self, front: Sequence[Confirmed]) -> list[int]:
        """The members in the order in which they should be chosen.

        First come those that are good enough, the smallest first, and then the others by error.
        """
        most = self.max_size or math.inf
        small = [k for k, model in enumerate(front) if model.complexity <= most] or [0]
        unseen = {k: self.total(front[k], unseen=True) for k in small}
        best, judged = min(small, key=unseen.__getitem__), self.held | ~self.held.any()

        def good_enough(k: int) -> bool:
            if self.max_error:
                return self.scores(front[k])["all"].error <= self.max_error
            own, least = (self.target.errors_by_bias(front[j].response)[judged] for j in (k, best))
            chance = np.nanstd(own - least) / math.sqrt(judged.sum())
            allowed = min(max(chance, _NEGLIGIBLE * unseen[best]), _MEASURABLE * unseen[best])
            return bool(unseen[k] <= unseen[best] + allowed)

        good = list(filter(good_enough, small))
        return good + sorted(set(small) - set(good), key=unseen.__getitem__)

    def _limits(self, model: Finished) -> list[Check]:
        size = within("--max-size", model.complexity, self.max_size)
        return [*within("--max-error", model.error, self.max_error), *size]

    def _point(self, model: Confirmed, objectives: Sequence[str]) -> list[float]:
        score = self.scores(model)["all"]
        found = measures(score.by_output, score.maximum, model.circuit)
        found["complexity"] = model.complexity
        return [found.get(key, score.error) for key in objectives]

    def _finished(self, name: str, model: Confirmed) -> Finished:
        device, scores = self.target.device, self.scores(model)
        kind = f"{device.title if device.is_transistor else device.title.capitalize()} model"
        title = Title(kind, ", ".join(device.words), "Average scaled error")
        remarks = [_temperature(self.target, model.circuit)]
        own = name, model.circuit, model.complexity, scores, model.structure
        return Finished(*own, title, remarks, assumed=model.assumed)

    def _plotted(self, name: str, model: Confirmed, biases: Biases) -> Finished:
        return replace(
            self._finished(name, model),
            simulated=as_sweep(biases, model.response, self.target.device),
            errors=self.target.errors_by_bias(model.response),
            plots=drive_plots(self.target, model.table),
        )


def _failed(checks: Sequence[Check]) -> str:
    return ", ".join(f'"{check.name}"' for check in checks if check.required and not check.passed)


def _names(sizes: Sequence[int]) -> list[str]:
    """By the number of parameters. Further models of one size are numbered from 2."""
    return [
        f"p{n:03}" + f"_{sizes[:k].count(n) + 1}" * (n in sizes[:k]) for k, n in enumerate(sizes)
    ]


def _temperature(target: Target, circuit: Circuit) -> str:
    """A netlist's line on what the simulator's ambient does to the model."""
    if AMBIENT in target.biases.swept:
        return "Temperature: fitted over several, and the model follows the ambient (.temp)."
    stated = target.nominal.get(AMBIENT)
    fitted = "at one, which the data does not state" if stated is None else f"at {stated:g} C only"
    if circuit.foreign or circuit.instances or circuit.follows_temperature:
        return f"Temperature: fitted {fitted}. What the ambient (.temp) changes is not fitted."
    return f"Temperature: fitted {fitted}. The model does not follow the ambient (.temp)."


def undetermined(target: Target) -> list[str]:
    """A note on what data leaves open if currents set its biases."""
    device, ports = target.device, target.biases.setting[0]
    if not (forced := ports >= 0).any():
        return []
    volts, amps = device.input.labels
    setters = " or ".join(device.ports[port].labels[1] for port in np.unique(ports[forced]))
    note = (
        f"{setters} sets {forced.sum()} of {len(ports)} biases, so {volts} there is solved for, "
        "and ranges and plots show the model's own."
    )
    level = "the threshold" if device.kind == FET.kind else f"the absolute {volts}"
    unknown = [level] * bool(forced.all())
    if np.isnan(target.measured.currents[:, INPUT]).all():
        unknown.append(f"the DC {device.input.word} current {amps}")
    if unknown:
        note += f" Such data does not determine {' or '.join(unknown)}; I-V curves would."
    return [note]


def transistor_facts(sources: Sequence[str], target: Target, held: np.ndarray) -> Facts:
    biases = target.biases
    spans = true_points(biases, target.device)
    facts = facts_of(sources, len(biases), held, **spans, freq=biases.freq)
    facts["device"] = target.device.title
    facts["swept"] = int(np.count_nonzero(biases.counts))
    if target.device.is_transistor:
        facts["outline"] = outline(target.device.polarity * biases.voltages + 0.0)
    if watts := np.nansum(biases.voltages * target.measured.currents, axis=1).max(initial=0):
        facts["watts"] = float(watts)
    return facts


def true_points(biases: Biases, device: Device) -> dict[str, np.ndarray]:
    """The voltages and the stated conditions by name, with their true signs."""
    found = dict(zip(device.voltages, biases.voltages.T, strict=True)) | dict(biases.conditions)
    return {key: x * device.sign_of(key) + 0.0 for key, x in found.items()}
