"""`evospice amplify`."""

import math
import re
import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from bridge.cli import options
from bridge.errors import InputError

_WORDS = {"short": 0.0, "open": math.inf}
_MOST_STEPS = 10_000


def amplify(
    result: Annotated[Path, Argument(metavar="DIR", help="The folder of a `fet` or `map` fit.")],
    bias: Annotated[
        list[str] | None,
        Option(
            metavar="vg=V,vd=V",
            help="With true signs. id=20mA, the current at rest, may replace vg. Or vbe, ic and "
            "vce; also temp in Celsius, and the body's vb.  [default: class AB]",
        ),
    ] = None,
    freq: Annotated[
        str | None, Option(metavar="HZ", help="As in 2.4GHz.  [default: a tenth of the data's top]")
    ] = None,
    power: Annotated[
        str | None,
        Option(
            metavar="DBM",
            help="Available powers, as a list or LOW:HIGH:STEP. Each of two tones has 6 dB less."
            "  [default: up to 3 dB of compression]",
        ),
    ] = None,
    source: Annotated[str | None, Option(metavar="OHMS", help="As --load.  [default: 50]")] = None,
    load: Annotated[
        str | None,
        Option(
            metavar="OHMS",
            help="At the fundamental, then at any harmonics: 30+10j,short,open."
            "  [default: the load line]",
        ),
    ] = None,
    spacing: Annotated[
        str | None, Option(metavar="HZ", help="Between the two tones.  [default: 1MHz]")
    ] = None,
    baseband: Annotated[
        str | None,
        Option(metavar="OHMS,OHMS", help="Source and load at their beat.  [default: 0,0]"),
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FOLDER",
            help="For the CSV and the page.  [default: DIR/amplifier, which each call replaces]",
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace the files in that folder.")] = False,
    seconds: Annotated[
        float, Option("--time", metavar="SECONDS", help="Simulate no alternative after this.")
    ] = 45,
    workers: options.WorkerCount = None,
) -> None:
    """Gain, power, efficiency, harmonics and IM3 of a fitted transistor, with their spread.

    It exits with 1 if a drive has no steady state, or if ngspice's transient disagrees.

    \b
    Example: evospice amplify hemt/ --bias id=20mA,vd=3 --freq 2.4GHz --load 60+15j,short
    """
    from bridge.cli.display import console, print_amplifier
    from bridge.run import amplifying

    force = force or output is None
    folder = output or (result.parent if result.is_file() else result) / "amplifier"
    amplifying.claim(folder, force)
    given = options.joined_pairs("--bias", bias)
    with warnings.catch_warnings():
        # The summary says it.
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=__name__)
        found = amplifying.amplify(
            result,
            bias={key: bias_value(key, text) for key, text in given.items()},
            freq=None if freq is None else hertz("--freq", freq),
            powers=None if power is None else _powers(power),
            source=None if source is None else impedances("--source", source),
            load=None if load is None else impedances("--load", load),
            spacing=None if spacing is None else hertz("--spacing", spacing),
            baseband=None if baseband is None else impedances("--baseband", baseband),
            seconds=seconds,
            workers=workers,
        )
    print_amplifier(out := console(), found.bands)
    found.save(folder, force)
    out.print(f"Wrote {' and '.join(str(folder / name) for name in amplifying.FILES)}.")
    if not found.passed:
        raise Exit(1)


def bias_value(key: str, text: str) -> float:
    from bridge.data.units import parse_quantity

    unit = {"i": "A", "t": "C"}.get(key[0].lower(), "V")
    if (value := parse_quantity(text, unit)) is None:
        raise InputError(f"--bias {key}={text}: give a number, as in vd=3 or id=20mA.")
    return value


def hertz(option: str, text: str) -> float:
    from bridge.data.units import parse_quantity

    # Nobody means millihertz.
    if (value := parse_quantity(text.upper(), "Hz")) is None:
        raise InputError(f"{option} {text}: give a frequency, as in 2.4GHz or 1e6.")
    return value


def _powers(text: str) -> list[float]:
    bare = re.sub(r"(?i)dbm?", "", text)
    try:
        if ":" not in bare:
            return [float(level) for level in bare.split(",")]
        low, high, *rest = map(float, bare.split(":"))
        (step,) = rest or [1.0]
        if step > 0 and 0 <= (steps := (high - low) / step + 1e-9) < _MOST_STEPS:
            return [round(low + k * step, 9) for k in range(int(steps) + 1)]
    except ValueError:
        pass
    raise InputError(f"--power {text}: give dBm as a list or LOW:HIGH:STEP, as in -20:5:1.")


def impedances(option: str, text: str) -> list[complex]:
    items = re.sub(r"\s|ohms?", "", text.lower()).split(",")
    try:
        return [complex(_WORDS.get(z, re.sub(r"j([\d.]+)$", r"\1j", z))) for z in items]
    except ValueError:
        raise InputError(
            f"{option} {text}: give ohms, joined by commas, as in 30+10j,short,open."
        ) from None
