"""What an engineer asks of a model before trusting it. Each check runs in a worker."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bridge.data.targets.biases import Response
from bridge.data.targets.transistor import Target
from bridge.device import FET
from bridge.errors import SimulationError
from bridge.results.checks import diode, passive, physics, power
from bridge.results.checks.agreement import agreement_checks
from bridge.results.checks.circuits import as_one, circuit_tests
from bridge.results.checks.figures_of_merit import figures_of_merit
from bridge.results.plots import Check
from bridge.results.verdict import SYMMETRY
from bridge.spice.benches import Subcircuit
from bridge.spice.workers import OUT_OF_TIME, Lost, Workers

_HANG_SECONDS = 120
POWER_SWEEP = "Power sweep"

# It is given its name, and may answer with several checks.
Test = Callable[[str], Check | list[Check]]


def transistor_checks(
    pool: Workers, model: Subcircuit, target: Target, response: Response, deadline: float = math.inf
) -> list[Check]:
    """`response`: the model's, at the target's biases. `deadline`: a `time.monotonic()`."""
    device = target.device
    model = replace(model, device=device, conditions={**model.conditions, **target.nominal})
    solved = replace(target, biases=target.biases.solved(response))
    circuits = circuit_tests(model, target, response)
    jobs: dict[str, Test] = {k: partial(test, model, solved) for k, test in _tests(target).items()}
    jobs |= circuits
    # The power sweep takes longest, so it starts first.
    checks = run_checks(
        pool, dict(sorted(jobs.items(), key=lambda job: job[0] != POWER_SWEEP)), deadline
    )
    found = [
        *(check for check in checks if check.name not in circuits),
        as_one([check for check in checks if check.name in circuits]),
        *checks_against_data(target, response),
    ]
    return sorted(found, key=lambda check: check.name in (POWER_SWEEP, SYMMETRY))


def checks_against_data(target: Target, response: Response) -> list[Check]:
    """Those of `transistor_checks` that need no further simulation."""
    merits = figures_of_merit(target, response) if target.device.is_transistor else []
    return [*agreement_checks(target, response), *merits]


def _tests(target: Target) -> dict[str, Callable[[Subcircuit, Target, str], Check]]:
    """Those that suit the device, and what was measured of it."""
    device, rf, charged = target.device, len(target.biases.freq) > 0, physics.shows_charge(target)
    transistor, fet = device.is_transistor, device.kind == FET.kind
    tests = (
        ("No current at zero bias", physics.zero_bias, True),
        ("No channel current at Vds = 0", physics.zero_output, fet),
        ("Converges beyond the data", physics.beyond_range, True),
        ("Smooth derivatives", physics.smooth, True),
        ("Charges give no DC current", physics.conserves_charge, transistor and charged),
        ("Current rises with voltage", diode.rises, not transistor),
        ("Capacitance is positive", diode.positive_capacitance, not transistor and charged),
        ("Passive", diode.passive, not transistor),
        (POWER_SWEEP, power.power_sweep, transistor and rf),
        (SYMMETRY, physics.gummel, fet),
    )
    return {name: test for name, test, suits in tests if suits}


def passive_checks(
    pool: Workers, model: Subcircuit, ports: int, freq: np.ndarray, deadline: float = math.inf
) -> list[Check]:
    tests = {
        "Passive in band": passive.in_band,
        "Passive out of band": passive.out_of_band,
        **({"Reciprocal": passive.reciprocal} if ports > 1 else {}),
        "DC operating point": passive.operating_point,
        "Bounded step response": passive.step_response,
    }
    band = freq[freq > 0]
    return run_checks(
        pool, {k: partial(test, model, ports, band) for k, test in tests.items()}, deadline
    )


def within(flag: str, value: float, limit: float | None) -> list[Check]:
    """The check of a limit that the user set with `flag`, if there is one."""
    if not limit:
        return []
    detail = f"It has {value:.3g}; the limit is {limit:g}."
    return [Check(f"Within {flag}", bool(value <= limit), detail)]


def run_checks(
    pool: Workers,
    jobs: Mapping[str, Test],
    deadline: float = math.inf,
    seconds: float = _HANG_SECONDS,
) -> list[Check]:
    checks = []
    answers = pool.map(_attempt, jobs.items(), seconds, deadline)
    for name, answer in zip(jobs, answers, strict=True):
        if answer is OUT_OF_TIME:
            answer = Check(name, False, "Not run in the time given. Use `evospice verify`.", False)
        elif isinstance(answer, Lost):
            answer = Check(name, False, f"Failed: {answer.reason}.", name != SYMMETRY)
        checks += answer if isinstance(answer, list) else [answer]
    return checks


def _attempt(_: Any, job: tuple[str, Test]) -> Check | list[Check] | Lost:
    name, test = job
    try:
        return test(name)
    except SimulationError as failure:
        return Lost(str(failure).rstrip("."))
