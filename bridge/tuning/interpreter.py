"""Run a tape over many lanes at once: forward for values, in reverse for their gradients."""

import numpy as np
from numba import njit

# Leaves, then instructions of two arguments, then those of one.
CONSTANT, PARAMETER, INPUT, ADD, SUB, MUL, DIV, MIN, MAX = range(9)
NEG, TANH, EXP, LN, LN1P, SQRT, ABS, SIGN = range(9, 17)
# So many lanes of a long tape still fit in the processor's cache.
_LANES = 64

kernel = njit(cache=True, error_model="numpy", fastmath={"contract", "arcp"})


@kernel
def _forward(
    code: np.ndarray,
    constants: np.ndarray,
    parameters: np.ndarray,
    inputs: np.ndarray,
    v: np.ndarray,
) -> None:
    n = len(inputs)
    for k in range(len(v)):
        op, a, b = code[k, 0], code[k, 1], code[k, 2]
        if op == MUL:
            for i in range(n):
                v[k, i] = v[a, i] * v[b, i]
        elif op == ADD:
            for i in range(n):
                v[k, i] = v[a, i] + v[b, i]
        elif op == SUB:
            for i in range(n):
                v[k, i] = v[a, i] - v[b, i]
        elif op == DIV:
            for i in range(n):
                v[k, i] = v[a, i] / v[b, i]
        elif op == NEG:
            for i in range(n):
                v[k, i] = -v[a, i]
        elif op < INPUT:
            value = constants[a] if op == CONSTANT else parameters[a]
            for i in range(n):
                v[k, i] = value
        elif op == INPUT:
            for i in range(n):
                v[k, i] = inputs[i, a]
        else:
            for i in range(n):
                v[k, i] = _function(op, v[a, i], v[b, i])


@kernel
def _function(op: int, x: float, y: float) -> float:
    if op == TANH:
        return np.tanh(x)
    if op == EXP:
        return np.exp(x)
    if op == LN:
        return np.log(x)
    if op == LN1P:
        return np.log1p(x)
    if op == SQRT:
        return np.sqrt(x)
    if op == ABS:
        return abs(x)
    if op == SIGN:
        return 1.0 if x >= 0 else -1.0
    return min(x, y) if op == MIN else max(x, y)


@kernel
def _slope(op: int, x: float, value: float) -> float:
    """The derivative of an instruction of one argument."""
    if op == NEG:
        return -1.0
    if op == TANH:
        return 1 - value * value
    if op == EXP:
        return value
    if op == LN:
        return 1 / x
    if op == LN1P:
        return 1 / (1 + x)
    if op == SQRT:
        return 0.5 / value
    if op == ABS:
        return 1.0 if x >= 0 else -1.0
    return 0.0


@kernel
def values(
    code: np.ndarray,
    constants: np.ndarray,
    parameters: np.ndarray,
    inputs: np.ndarray,
    outputs: np.ndarray,
) -> np.ndarray:
    """inputs: (lanes, inputs). outputs: slots. Return (lanes, outputs)."""
    found = np.empty((len(inputs), len(outputs)))
    v = np.empty((outputs.max() + 1, _LANES))
    for first in range(0, len(inputs), _LANES):
        lanes = inputs[first : first + _LANES]
        _forward(code, constants, parameters, lanes, v)
        for i in range(len(lanes)):
            for j in range(len(outputs)):
                found[first + i, j] = v[outputs[j], i]
    return found


@kernel
def gradients(
    code: np.ndarray,
    constants: np.ndarray,
    parameters: np.ndarray,
    inputs: np.ndarray,
    outputs: np.ndarray,
) -> np.ndarray:
    """Return (lanes, outputs, parameters + inputs): each output's derivative by each leaf."""
    leaves = len(parameters) + inputs.shape[1]
    found = np.zeros((len(inputs), len(outputs), leaves))
    size = max(outputs.max() + 1, leaves)
    v, bar = np.empty((size, _LANES)), np.zeros((size, _LANES))
    live = np.zeros(size, np.bool_)
    for first in range(0, len(inputs), _LANES):
        lanes = inputs[first : first + _LANES]
        n = len(lanes)
        _forward(code, constants, parameters, lanes, v)
        for j in range(len(outputs)):
            live[outputs[j]] = True
            for i in range(n):
                bar[outputs[j], i] = 1.0
            for k in range(outputs[j], -1, -1):
                if not live[k]:
                    continue
                if k < leaves:
                    for i in range(n):
                        found[first + i, j, k] = bar[k, i]
                elif code[k, 0] != CONSTANT:
                    _pull_back(code[k, 0], code[k, 1], code[k, 2], k, n, v, bar)
                    live[code[k, 1]] = True
                    live[code[k, 2]] |= code[k, 0] < NEG
                live[k] = False
                for i in range(n):
                    bar[k, i] = 0.0
    return found


@kernel
def _pull_back(op: int, a: int, b: int, k: int, n: int, v: np.ndarray, bar: np.ndarray) -> None:
    if op == MUL:
        for i in range(n):
            bar[a, i] += bar[k, i] * v[b, i]
        for i in range(n):
            bar[b, i] += bar[k, i] * v[a, i]
    elif op in (ADD, SUB):
        sign = 1.0 if op == ADD else -1.0
        for i in range(n):
            bar[a, i] += bar[k, i]
        for i in range(n):
            bar[b, i] += sign * bar[k, i]
    elif op == DIV:
        for i in range(n):
            bar[k, i] /= v[b, i]
        for i in range(n):
            bar[a, i] += bar[k, i]
        for i in range(n):
            bar[b, i] -= bar[k, i] * v[k, i]
    elif op < NEG:
        for i in range(n):
            bar[a if v[k, i] == v[a, i] else b, i] += bar[k, i]
    else:
        for i in range(n):
            bar[a, i] += bar[k, i] * _slope(op, v[a, i], v[k, i])
