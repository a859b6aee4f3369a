"""Have ngspice score the best run's circuits, and turn them into a draft of the result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from bridge.data.measurements import Measurements
from bridge.errors import EvospiceError
from bridge.methods.extraction import figures, tables
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.biases import Bias
from bridge.methods.extraction.direct import at_each_frequency
from bridge.methods.extraction.elements import GDS, NAMES, OUTER, Values, in_si, label, scales
from bridge.methods.extraction.intervals import estimates
from bridge.methods.extraction.joint import trusted
from bridge.methods.extraction.member import Member, member_name, voltages
from bridge.methods.extraction.netlist import as_circuit, structure
from bridge.methods.extraction.runs import Attempt
from bridge.results.builder import Draft, Finished, Title
from bridge.results.facts import Facts, facts_of
from bridge.results.plots import Check, Figure, Table
from bridge.results.result import Score
from bridge.spice.benches import Subcircuit
from bridge.spice.ports import scatter_job
from bridge.spice.workers import Lost, Workers

# An rms error of S above this is no fit to build on.
_POOR = 0.03
_HANG_SECONDS = 300
_TITLE = Title("Small-signal FET model", "gate, drain, source", "Error of S (rms)")
# The plots against frequency share this many points, and only this many biases have them.
_PLOTTED_SAMPLES, _PLOTTED_BIASES = 4000, 150


def confirmed(biases: Sequence[Bias], bench: Bench, values: Values, pool: Workers) -> list[Member]:
    """One member for each hot bias. These come first in `biases`."""
    with np.errstate(all="ignore"):
        found = estimates(trusted(bench, values), values)
        pointwise = at_each_frequency(values.outer, bench) * scales(bench.omega)[OUTER : len(NAMES)]
        pointwise[..., GDS] = 1 / pointwise[..., GDS]
    circuits = [as_circuit({key: e.value for key, e in row.items()}) for row in found]
    jobs = [(Subcircuit.of(c), 2, b.target.freq) for c, b in zip(circuits, biases, strict=False)]
    members = []
    for k, s in enumerate(pool.map(scatter_job, jobs, _HANG_SECONDS)):
        if isinstance(s, Lost):
            raise EvospiceError(f"A simulation failed: {s.reason}. Try `evospice doctor`.")
        name = member_name(biases[k], k, len(found))
        members.append(Member(name, biases[k], found[k], circuits[k], s, pointwise[k, : len(s)]))
    return members


def choose(members: Sequence[Member]) -> Member:
    """The highest fT, among the biases that fit about as well as most do."""
    usual = max(2 * float(np.median([member.errors.rms for member in members])), _POOR / 3)
    return max(members, key=lambda m: (m.errors.rms <= usual, np.nan_to_num(m.speeds["fT"][0])))


@dataclass(frozen=True, eq=False)
class Extraction:
    """members: one for each hot bias. They are no front: each fits its own part of the data."""

    data: Measurements
    sources: Sequence[str]
    members: Sequence[Member]

    @property
    def error(self) -> float:
        """The rms over every hot sample."""
        squares = [member.errors.rms**2 for member in self.members]
        return float(np.sqrt(np.average(squares, weights=[len(m.s) for m in self.members])))

    def draft(self, bench: Bench, runs: Sequence[Attempt], notes: Sequence[str]) -> Draft:
        """`notes` are those on the data."""
        members, chosen = self.members, choose(self.members)
        index, facts = members.index(chosen), self._facts(members)
        facts["error"] = self.error
        facts["elements"] = {key: asdict(e) for key, e in chosen.elements.items()}
        files = {
            "elements.csv": tables.elements_file(members),
            "extrinsics.txt": tables.extrinsics_file(chosen.elements),
        }
        shared: list[Figure | Table] = [*figures.against_bias(members)]
        if len(runs) > 1:
            found = in_si(np.array([run.values.rows[index] for run in runs]), bench.omega)
            spread = tables.spread(found, np.array([bench.error(run.values) for run in runs]))
            facts["spread"], files["runs.csv"] = spread, tables.spread_file(spread)
            shared.insert(0, tables.spread_table(spread, len(runs), chosen.bias.place))
        choice = (
            f"model.cir is the bias of highest fT among those that fit well, {chosen.bias.place}. "
            f"front/ and elements.csv hold all {len(members)}."
        )
        by_bias = [self._finished(k, k == index) for k in range(len(members))]
        spectra = tuple(m.bias.target.as_sweep(m.bias.target.s).spectra[0] for m in members)
        return Draft(
            method="extract",
            measure="rms",
            members=by_bias,
            chosen=by_bias[index],
            facts=facts,
            data=self.data,
            passive=False,
            plotted=Measurements(self._axes, spectra),
            notes=[*notes, choice] if len(members) > 1 else notes,
            checks=[self._fit_check(), _flat_check(chosen), _determined_check(chosen)],
            files=files,
            plots=shared,
        )

    def _facts(self, members: Sequence[Member]) -> Facts:
        volts = {key: column[np.isfinite(column)] for key, column in voltages(members).items()}
        freq = np.concatenate([m.bias.target.freq for m in members])
        return facts_of(self.sources, len(members), **volts, freq=freq)

    @cached_property
    def _axes(self) -> dict[str, np.ndarray]:
        """The voltages that every bias has; or else the biases' numbers."""
        volts, count = voltages(self.members), len(self.members)
        axes = {key: column for key, column in volts.items() if np.isfinite(column).all()}
        return axes or ({"bias": np.arange(1.0, count + 1)} if count > 1 else {})

    def _finished(self, k: int, chosen: bool) -> Finished:
        member, count = self.members[k], len(self.members)
        errors, own = member.errors, member.bias.target.as_sweep(member.s).spectra
        shown = chosen or k % -(-count // _PLOTTED_BIASES) == 0
        samples = 400 if chosen else _PLOTTED_SAMPLES // min(count, _PLOTTED_BIASES)
        plots = figures.against_frequency(member, samples) if shown else ()
        return Finished(
            name=member.name,
            form=member.circuit,
            complexity=len(NAMES),
            scores={"all": Score(errors.rms, errors.maximum, errors.by_entry)},
            structure=structure(member.circuit),
            title=_TITLE,
            remarks=["It is linear: it needs no bias, and its DC currents mean nothing."],
            simulated=Measurements(self._axes, (None,) * k + own + (None,) * (count - k - 1)),
            errors=np.where(np.arange(count) == k, errors.rms, np.nan),
            plots=[tables.element_table(member), *plots],
            facts=self._facts([member]),
        )

    def _fit_check(self) -> Check:
        detail = f"The rms error of S is {self.error:.4g}"
        if len(self.members) > 1:
            worst = max(self.members, key=lambda member: member.errors.rms)
            detail += f" over {len(self.members)} hot biases"
            detail += f", and at worst {worst.errors.rms:.3g} ({worst.bias.place})"
        detail += f"; limit {_POOR:g}."
        if self.error > _POOR:
            detail += " Check the ports' order and the de-embedding, or narrow the --band."
        return Check(
            "Circuit fits the data", self.error <= _POOR, detail, True, {"error": self.error}
        )


def _flat_check(member: Member) -> Check:
    """Of the three elements that the data shows well at every frequency."""
    halves = [np.median(half, axis=0) for half in np.array_split(member.pointwise, 2)]
    with np.errstate(all="ignore"):
        drifts = dict(zip(NAMES[OUTER:], np.abs(halves[1] / halves[0] - 1).tolist(), strict=True))
    key = max(("cgs", "cgd", "gm"), key=lambda key: drifts[key])
    detail = (
        f"Of Cgs, Cgd and gm, {label(key)} moves most between the band's halves: by "
        f"{drifts[key]:.1%}; limit 10%."
    )
    return Check("Flat over frequency", drifts[key] <= 0.1, detail, False, {"drift": drifts[key]})


def _determined_check(member: Member) -> Check:
    doubtful = [label(key) for key, e in member.elements.items() if set(e.flags) - {"fixed"}]
    detail = "No element is at a bound, undetermined or confused with another."
    if doubtful:
        detail = (
            f"Flagged: {', '.join(doubtful)}. More biases or a wider band would help, as would "
            "--fix on one that you know, such as Rs."
        )
    return Check("Elements are determined", not doubtful, detail, False)
