"""Reject a formula that fits the samples but has a pole between them."""

import numpy as np

from bridge.methods.formula.context import Context
from bridge.methods.formula.quotient import DENOMINATOR, Quotient
from bridge.methods.formula.response import Points, Response

# Newton's method finds a near pole in a few steps. The nudge, a share of the range, gives slopes.
_STARTS, _STEPS, _NUDGE = 24, 7, 1e-6


def is_sound(quotient: Quotient, context: Context) -> bool:
    response = Response.of(quotient, context.probes, context.responses)
    if not np.abs(response.y).max() <= context.ceiling:
        return False
    under = response.radicand
    if not ((under.real > 0).all() or (under.imag > 0).all() or (under.imag < 0).all()):
        return False  # the root may cross its branch cut
    if context.rational and not is_stable(quotient, context):
        return False
    return not (quotient.has(DENOMINATOR) and _has_pole(quotient, context))


def _has_pole(quotient: Quotient, context: Context) -> bool:
    """Look for a zero of the denominator by Newton's method, from the probes nearest to one."""
    arguments, x = context.probes.arguments, context.probes.x
    low, high = np.array([(a.low, a.high) for a in arguments]).T[:, :, None]
    nudges = _NUDGE * (high - low) * np.eye(len(x), len(x) + 1, 1)
    for _ in range(_STEPS):
        around = (x[:, None] + nudges[:, :, None]).reshape(len(x), -1)
        response = Response.of(quotient, Points(arguments, around), context.responses)
        value, *nudged = response.denominator.reshape(len(x) + 1, -1)
        slope = (np.array(nudged) - value) / _NUDGE
        steepness = np.linalg.norm(slope, axis=0)
        if not np.abs(response.y).max() <= context.ceiling:
            return True
        if (np.abs(value) < 1e-7 * steepness).any():
            return True
        near = np.argsort(np.abs(value) / (steepness + 1e-300))[:_STARTS]
        matrix = np.stack([slope.real, slope.imag]).transpose(2, 0, 1)[near]
        miss = np.stack([value.real, value.imag]).T[near, :, None]
        step = (np.linalg.pinv(matrix, 1e-9) @ miss)[:, :, 0].T
        x = np.clip(x[:, near] - (high - low) * step.clip(-0.2, 0.2), low, high)
    return False


def is_stable(quotient: Quotient, context: Context) -> bool:
    """For a rational quotient: it is proper, and has stable poles at the probes' parameters."""
    pairs = zip(quotient.terms, quotient.weights, strict=True)
    under = [(term.gene, weight) for term, weight in pairs if term.slot == DENOMINATOR]
    order = int(max((gene[0] for gene, _ in under), default=0))
    if any(term.gene[0] > order + context.excess for term in quotient.terms):
        return False
    if not order:
        return True
    values = context.probes.monomials(quotient.centred, [(0.0, *gene[1:]) for gene, _ in under])
    rows = np.zeros((order + 1, values[0, :150].size))
    rows[0] = 1
    for (gene, weight), value in zip(under, values.real[:, :150], strict=True):
        rows[int(gene[0])] += weight * value * (-1) ** int(gene[0] // 2)
    if not (rows > 0).all() and not (rows < 0).all():
        return False
    companion = np.tile(np.eye(order, k=-1), (rows.shape[1], 1, 1))
    companion[:, :, -1] = -(rows[:-1] / rows[-1]).T
    return bool((np.linalg.eigvals(companion).real < 0).all())
