"""Scores and evidence of a three-terminal model, whichever method made it."""

from collections.abc import Mapping

import numpy as np

from bridge.data.targets.transistor import Response, Target, as_sweep
from bridge.results.evidence import Evidence


def transistor_evidence(
    target: Target, held: np.ndarray, responses: Mapping[str, Response]
) -> Evidence:
    return Evidence(
        data=as_sweep(target.biases, target.measured),
        held=held,
        simulated={key: as_sweep(target.biases, found) for key, found in responses.items()},
        errors={key: target.errors_by_bias(found) for key, found in responses.items()},
    )
