"""What an engineer asks of a model before trusting it. Each check runs in a worker."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bridge.data.targets.biases import Response
from bridge.data.targets.transistor import Target
from bridge.errors import SimulationError
from bridge.results.checks import passive, physics, power
from bridge.results.checks.figures_of_merit import figures_of_merit
from bridge.results.plots import Check
from bridge.spice.benches import Subcircuit
from bridge.spice.workers import OUT_OF_TIME, Lost, Workers

_HANG_SECONDS = 120

# It is given its name, and may answer with several checks.
Test = Callable[[str], Check | list[Check]]


def transistor_checks(
    pool: Workers, model: Subcircuit, target: Target, response: Response, deadline: float = math.inf
) -> list[Check]:
    """`response`: the model's, at the target's biases. `deadline`: a `time.monotonic()`."""
    device = target.device
    model = replace(model, device=device, conditions=target.nominal)
    target = replace(target, biases=target.biases.solved(response))
    across = f"V{device.output.pin}{device.pins[-1]}"
    tests = {
        "Power sweep": power.power_sweep,
        "No current at zero bias": physics.zero_bias,
        f"No {device.path} current at {across} = 0": physics.zero_output,
        "Converges beyond the data": physics.beyond_range,
        "Smooth derivatives": physics.smooth,
        "Charges give no DC current": physics.conserves_charge,
        "Gummel symmetry": physics.gummel,
    }
    jobs = {name: partial(test, model, target) for name, test in tests.items()}
    sweep, *others, symmetry = run_checks(pool, jobs, deadline)
    return [*others, *figures_of_merit(target, response), sweep, symmetry]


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
            answer = Check(name, False, f"Failed: {answer.reason}.", name != "Gummel symmetry")
        checks += answer if isinstance(answer, list) else [answer]
    return checks


def _attempt(_: Any, job: tuple[str, Test]) -> Check | list[Check] | Lost:
    name, test = job
    try:
        return test(name)
    except SimulationError as failure:
        return Lost(str(failure).rstrip("."))
