"""From a sweep to a front of closed-form formulas."""

from dataclasses import dataclass

from bridge.data import Data
from bridge.formula.closed_form import Formula
from bridge.methods.formula import plain as published
from bridge.methods.formula.context import Context
from bridge.methods.formula.drafting import FormulaScoring
from bridge.methods.formula.options import Options
from bridge.methods.formula.quotient import as_formula
from bridge.methods.formula.search import Search
from bridge.methods.formula.sweep import held_out, like, read_sweep, sweep_of
from bridge.results.builder import Draft
from bridge.search.run import Run


@dataclass(frozen=True, eq=False)
class Setup:
    """shared: what each worker is given. settings: the options that name files or lists."""

    options: Options
    shared: Context | published.Parts
    scoring: FormulaScoring
    settings: dict[str, object]


def prepare(data: Data, options: Options) -> Setup:
    named = options.entries
    entries = named.split(",") if isinstance(named, str) else list(named or ())
    sweep = sweep_of(read_sweep(data), options.matrix, entries)
    other = None if options.validate is None else like(sweep, read_sweep(options.validate))
    held = held_out(sweep, options.hold_out)
    shared = (
        published.Parts.of(sweep, held)
        if options.plain
        else Context.of(sweep, held, options.max_constants, options.rational)
    )
    settings: dict[str, object] = {
        "entries": entries,
        "validate": other and list(other.data.sources),
    }
    return Setup(options, shared, FormulaScoring(sweep, held, other, options.plain), settings)


def search(setup: Setup, run: Run) -> list[tuple[Formula, int]]:
    run.start_workers(setup.shared)
    sweep = setup.scoring.sweep
    if isinstance(setup.shared, Context):
        return [
            (as_formula(one, sweep), one.size) for one in Search(setup.shared, run).tuned_front()
        ]
    return published.search(sweep, setup.shared, run)


def finish(setup: Setup, front: list[tuple[Formula, int]], run: Run) -> Draft:
    run.report("checks")
    return setup.scoring.draft(front, setup.options.max_error, setup.options.rational, run.pool)
