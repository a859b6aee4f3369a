"""From a sweep to a front of closed-form formulas."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from typing import Literal

from bridge.data import Data
from bridge.errors import refuse
from bridge.methods.formula import plain as published
from bridge.methods.formula.context import Context
from bridge.methods.formula.drafting import FormulaScoring
from bridge.methods.formula.quotient import as_formula
from bridge.methods.formula.search import Search
from bridge.methods.formula.sweep import held_out, like, read_sweep, sweep_of
from bridge.results.builder import build_result
from bridge.results.result import Result
from bridge.results.resumable import resumable
from bridge.search.budget import Budget, Watcher, invocation

_USUAL_SECONDS, _MOST_CONSTANTS = 60, 400


@resumable("validate")
def fit_formula(
    data: Data,
    *,
    matrix: Literal["s", "y", "z"] = "s",
    entries: Sequence[str] | None = None,
    rational: bool = False,
    plain: bool = False,
    max_constants: int | None = None,
    max_error: float | None = None,
    hold_out: float = 0.2,
    validate: Data | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Find short formulas in frequency and one to five swept parameters.

    entries: such as ["s21"]; by default all that were measured. rational: only formulas that can
    be subcircuits. plain: Deschrijver and Dhaene's method. max_error: choose the smallest formula
    whose largest error is within it. validate: other data, which is only scored.
    seconds: 60 if no limit is given. `result.model.formula(freq=..., w=...)` evaluates the model.
    """
    budget = Budget.of(seconds, generations, _USUAL_SECONDS, progress)
    entries = entries.split(",") if isinstance(entries, str) else list(entries or ())
    refuse(
        (matrix not in ("s", "y", "z"), f"--matrix {matrix}: choose s, y or z."),
        (plain and (rational or max_constants),
         "--plain takes no --rational or --max-constants. Leave them out."),
        (max_constants is not None and not 1 <= max_constants <= _MOST_CONSTANTS,
         f"--max-constants {max_constants}: give 1 to {_MOST_CONSTANTS}."),
        (max_error is not None and not 0 < max_error < math.inf,
         f"--max-error {max_error}: give more than 0, such as 0.001 for -60 dB."),
        (not 0 <= hold_out <= 0.5, f"--hold-out {hold_out}: give 0 to 0.5."),
        (seed < 0, f"--seed {seed}: give 0 or more."),
    )  # fmt: skip
    sweep = sweep_of(read_sweep(data), matrix, entries)
    other = None if validate is None else like(sweep, read_sweep(validate))
    held = held_out(sweep, hold_out)
    context = (
        published.Parts.of(sweep, held)
        if plain
        else Context.of(sweep, held, max_constants, rational)
    )
    with budget.workers(context, workers) as pool:
        if isinstance(context, Context):
            quotients, history = Search(context, pool, budget).run(seed)
            finished = [(as_formula(quotient, sweep), quotient.size) for quotient in quotients]
        else:
            finished, history = published.search(sweep, context, pool, budget, seed)
        budget.report("checks")
        draft = FormulaScoring(sweep, held, other, plain).draft(finished, max_error, rational, pool)
    settings = invocation() | {
        "seconds": seconds,
        "generations": generations,
        "seed": seed,
        "matrix": matrix,
        "entries": entries,
        "rational": rational,
        "plain": plain,
        "max_constants": max_constants,
        "max_error": max_error,
        "hold_out": hold_out,
        "validate": other and list(other.data.sources),
    }
    return build_result(draft, settings, list(map(asdict, history)), budget.overrun())
