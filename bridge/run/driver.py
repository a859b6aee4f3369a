"""Take any method from its arguments, or from its checkpoint, to a result."""

import math
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bridge.codec import DAMAGED
from bridge.data import Data, as_measurements
from bridge.errors import EvospiceError, InputError
from bridge.methods.fet.options import Options as FetOptions
from bridge.methods.options import CommonOptions
from bridge.results.builder import build_result
from bridge.results.result import Result
from bridge.results.uncertainty import with_bands
from bridge.run.arguments import decode, encode
from bridge.run.methods import METHODS, Method, method_named
from bridge.search.journal import FILE, Journal
from bridge.search.run import Run

if TYPE_CHECKING:
    from bridge.search.custom import Evolution

STOPPED = "The search was stopped early. `evospice resume` continues it from its checkpoint."
# A run that was killed as it ended still needs this share of its time, to tune and confirm.
_CLOSING = 0.3
# `custom_search` cannot pass an argument through the user's callable, so it leaves one here.
_handed = threading.local()


def fit(
    name: str,
    data: Data,
    arguments: Mapping[str, Any],
    run: Run,
    checkpoint: Path | None = None,
    force: bool = False,
) -> Result:
    """Run the method `name` with its options' `arguments`. `force` replaces a checkpoint."""
    method = method_named(name)
    options = method.Options(**arguments)
    if checkpoint is not None:
        if (checkpoint / FILE).exists() and not force:
            raise InputError(
                f"{checkpoint} already holds a run. Resume it, or choose another folder."
            )
        data = as_measurements(data)
        given = {"data": data, **arguments}
        header = {
            "method": METHODS[name][1],
            "objectives": run.objectives,
            "command": list(run.command),
            "arguments": {key: encode(value, key in options.FILES) for key, value in given.items()},
            "usual": options.USUAL_SECONDS,
        }
        run.journal = Journal(checkpoint, header)
    return _drive(method, data, options, run)


def resume(
    folder: Path, run: Run, seconds: float | None = None, generations: int | None = None
) -> Result:
    """Run the fit again, with the checkpoint's answers in place of the work that they record."""
    journal = run.journal = Journal.load(folder)
    try:
        names = {function: name for name, (_, function) in METHODS.items()}
        method = method_named(names[journal.header["method"]])
        arguments = {key: decode(value) for key, value in journal.header["arguments"].items()}
        if journal.header["version"] == 1 and hasattr(method.Options, "device"):
            # Every transistor was then taken for this, and the recorded candidates are of it.
            arguments["device"] = "n-channel"
        if journal.header["version"] < 3 and method.Options is FetOptions:
            # The recorded candidates keep the equations that they were tuned with.
            arguments["symmetric"] = False
        data, options = arguments.pop("data"), method.Options(**arguments)
        usual = float(journal.header.get("usual", options.USUAL_SECONDS))
        run.command = tuple(map(str, journal.header.get("command", ())))
        run.objectives = tuple(journal.header.get("objectives", ()))
    except DAMAGED as error:
        raise InputError(
            f"{journal.path}: its first line is damaged ({error}). Start anew."
        ) from None
    if seconds is not None or generations is not None:
        options = replace(options, seconds=seconds, generations=generations)
        journal.limits = {
            "seconds": seconds and journal.spent + seconds,
            "generations": generations,
        }
    elif journal.finished and (folder / "result.json").exists():
        raise InputError(f"{folder}: this run has ended. Extend it with --time or --generations.")
    elif whole := options.seconds or (not options.generations and usual):
        options = replace(options, seconds=max(whole - journal.spent, _CLOSING * whole))
    return _drive(method, data, options, run)


def custom_search(search: Callable[["Evolution"], object], fit: Callable[[], Result]) -> Result:
    """Call `fit`, and wherever it would run its own pymoo algorithm, call `search` instead.

    Whatever `search` evaluates on the problem can enter the front, which `fit` then finishes.
    A search that cannot run another algorithm raises InputError, with the reason.
    """
    taken: list[bool] = []

    def take() -> Callable[["Evolution"], object]:
        taken.append(True)
        return search

    earlier, _handed.take = getattr(_handed, "take", None), take
    try:
        result = fit()
    finally:
        _handed.take = earlier
    if not taken:
        raise InputError(
            "custom_search: your algorithm was not used, as `fit` began no fit in this thread. "
            "Call a fitting function, such as bridge.fit_passive, directly in it."
        )
    return result


def _drive(method: Method, data: Data, options: CommonOptions, run: Run) -> Result:
    if take := getattr(_handed, "take", None):
        run.algorithm = take()
        if reason := options.no_own_algorithm():
            raise InputError(f"custom_search cannot run your algorithm here: {reason}")
    run.seconds = options.seconds or (math.inf if options.generations else options.USUAL_SECONDS)
    run.generations, run.seed = options.generations or math.inf, options.seed
    with _stopped_by_ctrl_c(run), closing(run):
        run.report("reading")
        context = method.prepare(data, options)
        draft = method.finish(context, method.search(context, run), run)
        if draft.alternatives:
            run.report("bands")
            draft = with_bands(draft, run.pool, run.deadline(run.before_closing()))
    notes = []
    if run.elapsed > run.seconds:
        notes.append(f"One confirmed model took {run.elapsed:.0f} s, more than the time given.")
    if run.stopped:
        notes.append(STOPPED)
    elif run.journal:
        run.journal.write(finished=True)
    command = {"command": list(run.command)} if run.command else {}
    settings = {**command, **options.settings(), **context.settings}
    return build_result(draft, settings, run.history, notes)


@contextmanager
def _stopped_by_ctrl_c(run: Run) -> Iterator[None]:
    """The first Ctrl-C ends the search and keeps its best. A second one ends the program."""
    mine = threading.current_thread() is threading.main_thread()
    mine = mine and signal.getsignal(signal.SIGINT) is signal.default_int_handler

    def interrupted(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        run.stop()

    if mine:
        signal.signal(signal.SIGINT, interrupted)
    try:
        yield
    except EvospiceError:
        if run.stopped:
            raise KeyboardInterrupt from None
        raise
    finally:
        if mine:
            signal.signal(signal.SIGINT, signal.default_int_handler)
