"""From hot and cold S-parameters to the small-signal circuit of each hot bias."""

from collections.abc import Sequence
from dataclasses import dataclass

from bridge.data import Data, Measurements, as_measurements
from bridge.errors import InputError
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.biases import Bias, read_cold, sort_biases
from bridge.methods.extraction.drafting import Extraction, confirmed
from bridge.methods.extraction.elements import read_spans
from bridge.methods.extraction.options import Options
from bridge.methods.extraction.runs import Attempt, Plan, repeated
from bridge.results.builder import Draft
from bridge.search.run import Run

# To simulate one bias, and to write its netlist and its part of the report.
_CLOSING_SECONDS = 0.08
_NO_COLD = (
    "There is no cold data, so only the top of the band tells Cpg from Cgs, Cpd from Cds, and "
    "Rg, Rs and Rd from Ri, Rgd, gm and Rds. The circuit can match S with these far from their "
    "physical values: see their intervals. Add --cold, or --fix those that you know."
)
_NO_PINCHED = "No cold bias is pinched, so Cpg and Cpd rest mostly on the hot data."


@dataclass(frozen=True, eq=False)
class Setup:
    """files: the hot data, and then the cold."""

    options: Options
    files: Sequence[Measurements]
    biases: Sequence[Bias]
    bench: Bench
    notes: Sequence[str]
    settings: dict[str, object]


def prepare(data: Data, options: Options) -> Setup:
    spans = read_spans(options.fix, options.bound)
    measured, others = as_measurements(data), read_cold(options.cold)
    biases, notes = sort_biases(measured, others)
    if options.search != "joint":
        biases = _for_two_stages(biases, options.search, notes)
    kinds = {bias.kind for bias in biases}
    notes += [] if "pinched" in kinds else [_NO_PINCHED if "forward" in kinds else _NO_COLD]
    settings: dict[str, object] = {
        "fix": {key: str(value) for key, value in (options.fix or {}).items()},
        "bound": {key: str(value) for key, value in (options.bound or {}).items()},
    }
    return Setup(options, (measured, *others), biases, Bench.of(biases, spans), notes, settings)


def search(setup: Setup, run: Run) -> list[Attempt]:
    options = setup.options
    plan = Plan(setup.bench, options.search, options.generations)
    # Workers that only simulate start sooner without the plan, which brings pymoo.
    run.start_workers(plan if options.runs > 1 else None)
    share = run.before_closing(1 + _CLOSING_SECONDS * int(setup.bench.hot.sum()))
    return repeated(plan, range(run.seed, run.seed + options.runs), run, share)


def finish(setup: Setup, found: list[Attempt], run: Run) -> Draft:
    options, files, bench = setup.options, setup.files, setup.bench
    best = min(found, key=lambda attempt: bench.error(attempt.values))
    run.history = best.history
    run.report("ngspice")
    members = confirmed(setup.biases, bench, best.values, run.pool)
    sources = list(dict.fromkeys(source for file in files for source in file.sources))
    notes = [*(note for file in files for note in file.notes), *setup.notes]
    if best.cut_short:
        notes.append("The search did not finish, so some values are only first estimates.")
    if len(found) < options.runs:
        notes.append(f"Only {len(found)} of the {options.runs} runs were made in the time.")
    return Extraction(files[0], sources, members).draft(bench, found, notes)


def _for_two_stages(biases: Sequence[Bias], search: str, notes: list[str]) -> list[Bias]:
    """The hot biases, and the pinched one of least gate-drain capacitance."""
    if not (pinched := [bias for bias in biases if bias.kind == "pinched"]):
        raise InputError(
            f"--search {search} takes the extrinsics from pinched cold data, and there is none. "
            "Give some with --cold, or leave out --search."
        )
    used = min(pinched, key=lambda bias: float(abs(bias.target.s[:, 0, 1]).mean()))
    notes.append(
        f"The extrinsics come from {used.place} alone. The intervals assume a joint best fit, "
        "which two stages do not reach, so they are only a guide."
    )
    return [*(bias for bias in biases if bias.kind == "hot"), used]
