"""From measurements to a front of diode models, which the plain SPICE card leads."""

from dataclasses import dataclass, fields, replace

import numpy as np

from bridge.codec import as_object
from bridge.data import Data, as_measurements
from bridge.data.targets.diode import as_diode
from bridge.device import DIODE
from bridge.methods.diode import tuning
from bridge.methods.diode.card import NAME
from bridge.methods.diode.options import Options
from bridge.methods.diode.starts import starts
from bridge.methods.fet import fit as fet
from bridge.methods.fet.options import Options as SearchOptions
from bridge.methods.fet.stages import Stages
from bridge.results.builder import Draft
from bridge.results.transistor import Confirmed
from bridge.search.run import Run
from bridge.spice.workers import Lost

# The most of the run's time that the card may take, and how long ngspice may hang on it.
_CARD_SHARE, _HANG_SECONDS = 0.25, 600
# In a shorter run, the card may be little more than its start.
_TUNING_SECONDS = 30


@dataclass(frozen=True)
class _Tuned:
    """A card as the checkpoint holds it: the values of its start that are left."""

    values: dict[str, float]


def prepare(data: Data, options: Options) -> fet.Setup:
    given = {one.name: getattr(options, one.name) for one in fields(options)}
    return fet.set_up(as_diode(as_measurements(data)), SearchOptions(**given), DIODE)


def search(setup: fet.Setup, run: Run) -> tuple[Confirmed | None, Stages]:
    run.start_workers(setup.shared)
    run.report("tuning the SPICE card")
    return _card(setup, run), fet.evolved(setup, run)


def finish(setup: fet.Setup, found: tuple[Confirmed | None, Stages], run: Run) -> Draft:
    card, stages = found
    draft = fet.finish(setup, stages, run, "diode", [card] if card else [])
    about = f"The plain SPICE diode is front/{NAME}.cir."
    if run.seconds < _TUNING_SECONDS:
        about += " The time given may have been too short to tune it."
    if not card:
        about = "ngspice found no solution for a plain SPICE diode, so the front has none."
    return replace(draft, notes=[*draft.notes, about])


def _card(setup: fet.Setup, run: Run) -> Confirmed | None:
    """The better of the tuned starts. One whose tuning was lost is taken as it began."""
    shared, fixed = setup.shared, setup.settings["extrinsics"]
    assert isinstance(fixed, dict)
    cards = starts(shared.fitted, fixed)
    # One after the other, they share the time as their simulations do.
    costs = np.array([len(card.parameters) ** 2 for card in cards])
    seconds = _CARD_SHARE * run.left(1) * np.where(run.pool.count > 1, 1, costs / costs.sum())

    def work() -> list[_Tuned | None]:
        found = run.pool.map(tuning.tuned, list(zip(cards, seconds, strict=True)), _HANG_SECONDS)
        return [None if isinstance(values, Lost) else _Tuned(values) for values in found]

    keys = [" ".join(f"{p.name}={p.value:.3g}" for p in card.parameters) for card in cards]
    answers = run.recall("diode card", keys, work, as_object(_Tuned))
    cards = [c.written(a.values if a else c.named) for c, a in zip(cards, answers, strict=True)]
    found = run.pool.map(tuning.confirmed, cards, _HANG_SECONDS)
    return tuning.best(shared, (one for one in found if isinstance(one, Confirmed)))
