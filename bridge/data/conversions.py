"""Between immittances and power-wave S. Matrices are (F, ports, ports), references (F, ports)."""

import numpy as np

from bridge.errors import InputError

Z0 = 50.0


def admittances(s: np.ndarray, ohms: float = Z0) -> np.ndarray:
    """Y of S (..., ports, ports), with one real reference for all ports."""
    return _cayley(s) / ohms


def impedances(s: np.ndarray, ohms: float = Z0) -> np.ndarray:
    return _cayley(-s) * ohms


def scattering(y: np.ndarray) -> np.ndarray:
    """S at 50 ohm of Y (..., ports, ports)."""
    return _cayley(Z0 * y)


def _cayley(x: np.ndarray) -> np.ndarray:
    """2 (I + X)^-1 - I. A sample that is unmeasured, or has no inverse, is not finite."""
    unit = np.eye(x.shape[-1])
    m = unit + x
    with np.errstate(all="ignore"):
        if len(unit) == 2:  # Written out, since LAPACK is slow on a stack of small matrices.
            a, b, c, d = m[..., 0, 0], m[..., 0, 1], m[..., 1, 0], m[..., 1, 1]
            inverse = (np.stack([d, -b, -c, a], -1) / (a * d - b * c)[..., None]).reshape(m.shape)
        else:
            regular = (abs(np.linalg.det(m)) > 0)[..., None, None]
            inverse = np.where(regular, np.linalg.inv(np.where(regular, m, unit)), np.nan)
        return 2 * inverse - unit


def s_from(kind: str, matrix: np.ndarray, z0: np.ndarray) -> np.ndarray:
    """kind: "z", "y", or for a two-port "h" or "g". Each row gives a voltage or a current."""
    gives_voltage = np.array({"z": [1], "y": [0], "h": [1, 0], "g": [0, 1]}[kind])[:, None]
    unit = np.eye(matrix.shape[1])
    voltage, current = np.where(gives_voltage, matrix, unit), np.where(gives_voltage, unit, matrix)
    return _scattering(voltage, current, z0)


def power_waves(s: np.ndarray, z0: np.ndarray, waves: str, target: np.ndarray) -> np.ndarray:
    """Power-wave S at `target`, from S of "traveling" or "pseudo" waves at `z0`.

    Both have V = k (a + b) and I = k (a - b) / Z0, and differ only in k.
    """
    unit, old = np.eye(s.shape[1]), z0[:, :, None]
    k = np.sqrt(old) if waves == "traveling" else abs(old) / np.sqrt(old.real)
    return _scattering(k * (unit + s), k * (unit - s) / old, target)


def renormalise(s: np.ndarray, z0: np.ndarray, ohms: float) -> np.ndarray:
    """Go through port voltages and currents, as an open or a through has no Z matrix."""
    if np.isnan(s[(z0 != ohms).any(axis=1)]).any():
        raise InputError(
            f"S cannot be referred to {ohms:g} ohm while some of its entries are unmeasured. "
            f"Export the whole matrix, or export it at {ohms:g} ohm."
        )
    unit, old = np.eye(s.shape[1]), z0[:, :, None]
    current = (unit - s) / np.sqrt(old.real)
    voltage = (old.conj() * unit + old * s) / np.sqrt(old.real)
    moved = (z0 != ohms).any(axis=1)
    result = s.astype(complex)
    result[moved] = _scattering(voltage[moved], current[moved], np.full(z0[moved].shape, ohms))
    return result


def _scattering(voltage: np.ndarray, current: np.ndarray, z0: np.ndarray) -> np.ndarray:
    """S = B A^-1, with A = (V + Z0 I) / sqrt(Re Z0) and B = (V - Z0* I) / sqrt(Re Z0)."""
    z0 = z0[:, :, None]
    incident = (voltage + z0 * current) / np.sqrt(z0.real)
    reflected = (voltage - z0.conj() * current) / np.sqrt(z0.real)
    try:
        return np.linalg.solve(incident.mT, reflected.mT).mT
    except np.linalg.LinAlgError:
        raise InputError(
            "The network cancels its reference impedance, so it has no finite S-parameters. "
            "Use another reference impedance."
        ) from None
