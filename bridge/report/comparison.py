"""The data and each model's response, cut down to a bounded size for the page."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from bridge.data.measurements import Measurements
from bridge.device import DEVICES, Device
from bridge.report.curves import conditions, device_curves
from bridge.report.grids import grid
from bridge.report.packing import decibels, pack, pack_complex, thin_points, thin_samples
from bridge.report.wording import label, unit
from bridge.results.plots import PlotData

_POINT_BYTES, _MOST_POINTS = 450_000, 6000
_SPECTRUM_BYTES = 2_000_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 36, 1500


def comparison(
    plotted: PlotData,
    names: Sequence[str],
    chosen: str,
    device: Device | None,
    scored: Collection[str],
) -> dict[str, Any]:
    """names: the page's models, in its order. scored: the outputs that have an error."""
    data = plotted.data
    voltages = device.voltages if device else ()
    flows = (
        (*device.currents, *(k for k in device.capacitances if k in data.outputs)) if device else ()
    )
    axes = [key for key in data.variables if key not in (*flows, *data.outputs)]
    axes = sorted(axes, key=lambda key: key not in voltages)
    blank = np.full(len(data), np.nan)
    errors = [np.asarray(plotted.errors.get(name, blank), float) for name in names]
    solved = [_solved(plotted.simulated.get(name), len(data)) for name in names]
    # An extraction has one model for each bias, which says nothing of the others.
    local = len(names) > 1 and len(data) > 1 and all(mask.sum() <= 1 for mask in solved)
    models = [plotted.simulated.get(name) for name in names]
    if local:
        errors = [np.fmin.reduce(errors)] * len(names)

    worst = int(np.argmax(np.nan_to_num(errors[names.index(chosen)], nan=-1)))
    compared = 1 if local else len(names)
    with_s, samples = _with_spectra(data, axes, compared, worst)
    most = min(
        _MOST_POINTS,
        _POINT_BYTES // (4 * (len(data.variables) + (1 + max(len(flows), 2)) * compared)),
    )
    columns = [data.variables[key] for key in axes]
    kept = np.union1d(thin_points(columns, np.arange(len(data)), most), [*with_s, worst])
    kept = kept.astype(int)
    variables = {key: np.asarray(column, float)[kept] for key, column in data.variables.items()}

    def currents(model: Measurements | None) -> dict[str, Any]:
        known = model.variables if model is not None and not local else {}
        return {key: pack(known[key][kept]) for key in flows if key in known}

    grids: dict[bytes, int] = {}
    spectra = [_spectrum(int(k), data, models, samples, grids) for k in with_s]
    for spectrum, place in zip(spectra, np.searchsorted(kept, with_s), strict=True):
        spectrum["point"] = int(place)
    return {
        "biased": device is not None,
        "local": local,
        "count": len(kept),
        "thinned": len(kept) < len(data)
        or len(with_s) < sum(map(bool, data.spectra))
        or any(len(s.freq) > samples for s in data.spectra if s),
        "axes": [
            {
                "key": key,
                "title": label(key, device),
                "unit": unit(key, data.units, device),
                "values": pack(variables[key]),
            }
            for key in axes
        ],
        "held": pack(np.asarray(plotted.held)[kept], "i2"),
        "measured": currents(data),
        "transistor": device is not None and device.is_transistor,
        "conditions": conditions(variables, device) if device and not local else [],
        "curves": device_curves(variables, device, scored) if device and not local else None,
        "sliders": [
            {"axis": axes.index(key), "ranks": ranks}
            for key, ranks in grid({key: data.variables[key][with_s] for key in axes}).items()
        ],
        "models": [
            None
            if model is None
            else {"errors": pack(error[kept]), "failed": _failed(mask, kept, local)}
            | currents(model)
            for model, error, mask in zip(models[:compared], errors, solved, strict=False)
        ],
        "spectra": spectra,
        "grids": [pack(np.frombuffer(freq), "f8") for freq in grids],
    }


def _solved(model: Measurements | None, count: int) -> np.ndarray:
    if model is None:
        return np.zeros(count, bool)
    found = np.array([s is not None and np.isfinite(s.s).any() for s in model.spectra], bool)
    currents = (model.variables.get(device.output.current, np.nan) for device in DEVICES)
    return found | sum(map(np.isfinite, currents), np.zeros(count)).astype(bool)


def _failed(solved: np.ndarray, kept: np.ndarray, local: bool) -> Any:
    return pack(np.flatnonzero(~solved[kept] & (not local)), "i2")


def _with_spectra(
    data: Measurements, axes: Sequence[str], models: int, worst: int
) -> tuple[np.ndarray, int]:
    """Return the points whose S-parameters are shown, and the samples that each may have."""
    found = {k: s for k, s in enumerate(data.spectra) if s is not None and len(s.freq)}
    if not found:
        return np.empty(0, int), 0
    ports = max(s.ports for s in found.values())
    samples = _SPECTRUM_BYTES // (8 + 4 * ports**2 * (models + 1))
    fewest = min(_FEWEST_SAMPLES, max(len(s.freq) for s in found.values()))
    columns = [data.variables[key] for key in axes]
    kept = thin_points(columns, np.array(list(found)), int(np.clip(samples // fewest, 1, 1000)))
    if worst in found:
        kept = np.union1d(kept, [worst])
    return kept, min(max(samples // len(kept), 6), _MOST_SAMPLES)


def _spectrum(
    point: int,
    data: Measurements,
    models: Sequence[Measurements | None],
    samples: int,
    grids: dict[bytes, int],
) -> dict[str, Any]:
    measured = data.spectra[point]
    assert measured is not None
    found = [model.spectra[point] if model is not None else None for model in models]
    simulated = [s.s if s is not None and np.isfinite(s.s).any() else None for s in found]
    kept = np.arange(len(measured.freq))
    if len(kept) > samples:
        every = [s.reshape(len(s), -1) for s in (measured.s, *simulated) if s is not None]
        kept = thin_samples(decibels(np.hstack(every)), samples)
    return {
        "ports": measured.ports,
        "grid": grids.setdefault(measured.freq[kept].astype(float).tobytes(), len(grids)),
        "data": pack_complex(measured.s[kept]),
        "models": {k: pack_complex(s[kept]) for k, s in enumerate(simulated) if s is not None},
    }
