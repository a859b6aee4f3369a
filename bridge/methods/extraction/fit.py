"""From hot and cold S-parameters to the small-signal circuit of each hot bias."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal

from bridge.data import Data, as_measurements
from bridge.errors import InputError
from bridge.methods.extraction.bench import Bench
from bridge.methods.extraction.biases import Bias, read_cold, sort_biases
from bridge.methods.extraction.drafting import Extraction, confirmed
from bridge.methods.extraction.elements import Amount, Bound, read_spans
from bridge.methods.extraction.runs import SEARCHES, Plan, repeated
from bridge.results.builder import build_result
from bridge.results.result import Result
from bridge.results.resumable import resumable
from bridge.search.budget import Budget, Watcher, invocation

_USUAL_SECONDS, _MOST_RUNS = 600, 10_000
# To simulate one bias, and to write its netlist and its part of the report.
_CLOSING_SECONDS = 0.08
_NO_COLD = (
    "There is no cold data, so only the top of the band tells Cpg from Cgs, Cpd from Cds, and "
    "Rg, Rs and Rd from Ri, Rgd, gm and Rds. The circuit can match S with these far from their "
    "physical values: see their intervals. Add --cold, or --fix those that you know."
)
_NO_PINCHED = "No cold bias is pinched, so Cpg and Cpd rest mostly on the hot data."


@resumable("cold")
def extract(
    data: Data,
    cold: Data | Sequence[Data] | None = None,
    *,
    fix: Mapping[str, Amount] | None = None,
    bound: Mapping[str, Bound] | None = None,
    search: Literal["joint", "colony", "swarm", "de"] = "joint",
    runs: int = 1,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Extract a FET's 16-element small-signal circuit at each hot bias, with shared extrinsics.

    data: a path, a `skrf.Network` or Measurements; any cold biases in it are used.
    cold: one or a list of the same, measured at Vds = 0, pinched or with an open channel.
    fix: `{"Rs": 1.2, "Lg": "45pH"}`. bound: `{"Cpg": (10e-15, 40e-15), "Rg": (None, 3)}`.
    search: "colony", "swarm" and "de" run the published two stages with that optimiser.
    runs: repeat from `seed` upwards, keep the best and give the spread.

    The front has one model for each hot bias. `result.data["elements"]` holds the chosen one's
    values, intervals and flags, and `result.files["elements.csv"]` those of all.
    """
    budget = Budget.of(seconds, generations, _USUAL_SECONDS, progress)
    if search not in SEARCHES:
        raise InputError(f"--search {search}: choose one of {', '.join(SEARCHES)}.")
    if not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"--runs {runs}: give 1 to {_MOST_RUNS}.")
    if seed < 0:
        raise InputError(f"--seed {seed}: give 0 or more.")
    spans, measured, others = read_spans(fix, bound), as_measurements(data), read_cold(cold)
    biases, notes = sort_biases(measured, others)
    if search != "joint":
        biases = _for_two_stages(biases, search, notes)
    kinds = {bias.kind for bias in biases}
    notes += [] if "pinched" in kinds else [_NO_PINCHED if "forward" in kinds else _NO_COLD]
    bench = Bench.of(biases, spans)
    plan, share = Plan(bench, search, generations), budget.before_closing(_closing(bench))
    # Workers that only simulate start sooner without the plan, which brings pymoo.
    with budget.workers(plan if runs > 1 else None, workers) as pool:
        found = repeated(plan, range(seed, seed + runs), pool, budget, share)
        best = min(found, key=lambda run: bench.error(run.values))
        budget.report("ngspice")
        members = confirmed(biases, bench, best.values, pool)
    files = (measured, *others)
    sources = list(dict.fromkeys(source for file in files for source in file.sources))
    if best.cut_short:
        notes.append("The search did not finish, so some values are only first estimates.")
    if len(found) < runs:
        notes.append(f"Only {len(found)} of the {runs} runs were made in the time.")
    settings = invocation() | {
        "seconds": seconds,
        "generations": generations,
        "seed": seed,
        "search": search,
        "runs": runs,
        "fix": {key: str(value) for key, value in (fix or {}).items()},
        "bound": {key: str(value) for key, value in (bound or {}).items()},
    }
    notes = [*(note for file in files for note in file.notes), *notes]
    draft = Extraction(measured, sources, members).draft(bench, found, notes)
    return build_result(draft, settings, best.history, budget.overrun())


def _closing(bench: Bench) -> float:
    return 1 + _CLOSING_SECONDS * int(bench.hot.sum())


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
