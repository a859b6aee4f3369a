"""Small linear algebra for the compiled kernels. A 2 x 2 matrix is a tuple, row by row."""

import numpy as np

from bridge.tuning.interpreter import kernel

Matrix = tuple[complex, complex, complex, complex]


@kernel
def reciprocal(x: complex) -> complex:
    size = 1 / (x.real * x.real + x.imag * x.imag)
    return complex(x.real * size, -x.imag * size)


@kernel
def block(matrix: np.ndarray, row: int, column: int) -> Matrix:
    return (
        matrix[row, column],
        matrix[row, column + 1],
        matrix[row + 1, column],
        matrix[row + 1, column + 1],
    )


@kernel
def product(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@kernel
def inverse_of_one_plus(a: Matrix) -> Matrix:
    scale = reciprocal((1 + a[0]) * (1 + a[3]) - a[1] * a[2])
    return (1 + a[3]) * scale, -a[1] * scale, -a[2] * scale, (1 + a[0]) * scale


@kernel
def eliminate(system: np.ndarray) -> None:
    """Solve [A B] in place, so that B becomes X. LAPACK's call alone costs more at this size."""
    n, width = system.shape
    for k in range(n):
        pivot, largest = k, 0.0
        for i in range(k, n):
            size = abs(system[i, k].real) + abs(system[i, k].imag)
            if size > largest:
                pivot, largest = i, size
        if not largest > 0:
            system[:] = np.nan
            return
        inverse = 1 / system[pivot, k]
        for j in range(k, width):
            lead = system[pivot, j] * inverse
            system[pivot, j] = system[k, j]
            system[k, j] = lead
        for i in range(k + 1, n):
            factor = system[i, k]
            if factor != 0:
                for j in range(k, width):
                    system[i, j] -= factor * system[k, j]
    for k in range(n - 1, 0, -1):
        for i in range(k):
            factor = system[i, k]
            if factor != 0:
                for j in range(n, width):
                    system[i, j] -= factor * system[k, j]
