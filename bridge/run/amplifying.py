"""A fitted transistor in the designer's own amplifier."""

import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np

from bridge.amplifier.bands import Bands, spread
from bridge.amplifier.defaults import refusal
from bridge.errors import EvospiceError, InputError, SimulationError, refuse
from bridge.files import write_text, writing
from bridge.report.amplifier import amplifier_csv
from bridge.report.page import amplifier_page
from bridge.results.files import refuse_taken
from bridge.results.plots import Check
from bridge.results.result import Result, by_bias
from bridge.results.store import load_result
from bridge.results.uncertainty import Bench, doubted
from bridge.run.amplifier_options import Impedances, amplifier_options
from bridge.spice.locate import find_library
from bridge.spice.workers import Workers

FILES = ("amplifier.csv", "amplifier.html")
_LINEAR = {
    "passive": "a passive circuit",
    "formula": "a formula",
    "extract": "small-signal circuits, which are linear",
}
_NEEDS = {
    "amplify": "An amplifier needs a transistor that `evospice fet` or `evospice map` has fitted "
    "to I-V curves and S-parameters.",
    "suggest": "Give it a device that `evospice fet`, `map` or `diode` has fitted.",
}


@dataclass(frozen=True, eq=False)
class Amplification:
    """What `amplify` found. Each array has a value for each of `powers`, or NaN for none.

    checks: whether each drive has a steady state, and whether ngspice's transient agrees.
    """

    checks: Sequence[Check]
    bands: Bands = field(repr=False)
    result: Result = field(repr=False)

    @property
    def powers(self) -> np.ndarray:
        """The available power of one tone, in dBm. Each of two tones has 6.02 dB less."""
        return self.bands.powers

    @property
    def figures(self) -> dict[str, np.ndarray]:
        """The chosen model's, by the names of the CSV's columns, such as "im3_dbc"."""
        return {key: values[0] for key, values in self.bands.figures.items()}

    def band(self, figure: str) -> tuple[np.ndarray, np.ndarray]:
        """The alternatives' mean, less and plus two standard deviations."""
        if figure not in self.bands.figures:
            raise InputError(f"No figure {figure!r}. There are: {', '.join(self.bands.figures)}.")
        mean, half = spread(self.bands.figures[figure])
        return mean - half, mean + half

    @property
    def outside(self) -> np.ndarray:
        """True where one tone takes a voltage out of the measured range."""
        return self.bands.excess[0] > 0

    @property
    def setting(self) -> Mapping[str, str]:
        """The amplifier in words, with the defaults that were chosen."""
        return self.bands.setting

    @property
    def summary(self) -> str:
        """Any check that failed, and what the data determines."""
        return self.bands.summary

    @property
    def notes(self) -> Sequence[str]:
        return self.bands.notes

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def save(self, folder: str | PathLike[str], force: bool = False) -> None:
        """Write `amplifier.csv` and `amplifier.html`. `force` replaces them."""
        claim(Path(folder), force)
        texts = amplifier_csv(self.bands), amplifier_page(self.bands, self.result, self.passed)
        for name, text in zip(FILES, texts, strict=True):
            write_text(Path(folder, name), text)


def claim(folder: Path, force: bool) -> None:
    with writing(folder):
        if not force:
            refuse_taken(folder, *FILES)


def nonlinear_result(result: Result | str | PathLike[str], job: str) -> tuple[str, Result]:
    """What to call it in a message, and the result. Raise InputError if its model is linear."""
    if not isinstance(result, Result | str | PathLike):
        raise InputError(f"{job} needs the range of the data, so give it a Result or its folder.")
    name = "This result" if isinstance(result, Result) else str(result)
    result = result if isinstance(result, Result) else load_result(result)
    if kind := _LINEAR.get("extract" if by_bias(result) else result.method):
        raise InputError(f"{name} holds {kind}. {_NEEDS[job]}")
    return name, result


def amplify(
    result: Result | str | PathLike[str],
    *,
    bias: Mapping[str, float] | None = None,
    freq: float | None = None,
    powers: float | Iterable[float] | None = None,
    source: Impedances | None = None,
    load: Impedances | None = None,
    spacing: float | None = None,
    baseband: Impedances | None = None,
    seconds: float = 45,
    workers: int | None = None,
) -> Amplification:
    """Sweep the drive of a fitted transistor, and of its alternatives, with one tone and two.

    result: a `Result` or its folder. Whatever else is left out is chosen from its data.
    bias: with true signs, as {"vg": -0.5, "vd": 3}, or {"id": 0.02, "vd": 3} for the current at
    rest. A bipolar transistor has "vbe", "ic" and "vce". It may also have "temp" and "vb".
    freq, spacing: in Hz. powers: available from the source, in dBm.
    source, load: ohms, or a list of them for the first harmonics, as in [30 + 10j, 0].
    baseband: the ohms that the input and the output see at the two tones' beat.
    seconds: no alternative is simulated after this time.

    It warns if a drive has no steady state, or if ngspice's transient disagrees.
    """
    deadline = time.monotonic() + seconds
    refuse((not seconds > 0, f"--time {seconds:g}: give more than 0 seconds."))
    name, result = nonlinear_result(result, "amplify")
    circuit = result.model.circuit
    if kind := refusal(circuit, result.data):
        raise InputError(f"{name} holds {kind}. {_NEEDS['amplify']}")
    given = amplifier_options(
        circuit, result.data, bias or {}, freq, powers, source, load, spacing, baseband
    )
    find_library()
    with Workers(count=workers) as pool:
        circuits = [circuit, *(model.circuit for model in result.alternatives)]
        bench = Bench(circuits, result.data, pool, deadline, thorough=True)
        try:
            bands, checks = bench.bands(bench.amplifier(**given))
        except SimulationError as failure:
            raise EvospiceError(
                f"This amplifier cannot be simulated: {failure}. Try another --bias, a lower "
                "--power, or terminations nearer to 50 ohm."
            ) from None
    for check in checks:
        if not check.passed:
            warnings.warn(check.detail, RuntimeWarning, stacklevel=2)
    return Amplification(checks, doubted(bands, checks), result)
