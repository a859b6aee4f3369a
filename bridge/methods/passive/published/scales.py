"""The values that a gene of 1 stands for."""

import numpy as np

from bridge.data.conversions import Z0
from bridge.methods.passive.samples import Samples


def largest_values(samples: Samples) -> np.ndarray:
    """Rmax, Lmax and Cmax: the first population lies under them, and later ones may exceed them.

    The paper's are fixed, and suit its two examples. These follow the data's band and the impedance
    at its ports, so that the methods work at kHz and at 100 GHz. For 50 ohm around 5 GHz they are
    its two-port's 1 kohm, 10 nH and 1 pF. A one-port, which must absorb, gets a tenth of that R.
    """
    shares = np.sum(samples.weights**2, axis=1)
    omega = np.exp(np.average(np.log(samples.omega), weights=shares))
    rows, columns = np.tril_indices(samples.ports)
    s = samples.data[(rows == columns) & (samples.weights > 0)]
    ratios = np.maximum(np.abs(1 + s), 1e-9) / np.maximum(np.abs(1 - s), 1e-9)
    z = Z0 * np.median(ratios) if len(s) else Z0
    resistance = 2 * z if samples.ports == 1 else 20 * z
    return np.array([resistance, 2 * np.pi * z / omega, np.pi / (2 * z * omega)])
