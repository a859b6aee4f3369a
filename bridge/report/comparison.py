"""The data and each model's response, cut down to a bounded size for the page."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from bridge.data.measurements import Measurements
from bridge.device import DEVICES, Device
from bridge.report.curves import conditions, device_curves
from bridge.report.grids import grid
from bridge.report.packing import decibels, evenly, pack, pack_complex, thin_points, thin_samples
from bridge.report.wording import label, unit
from bridge.results.plots import PlotData

_POINT_BYTES, _MOST_POINTS = 450_000, 6000
_SPECTRUM_BYTES = 2_000_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 36, 1500
# One network is plotted at this many frequencies at least, if need be for fewer models.
_NETWORK_SAMPLES = 400
# Peaks and notches are sought among this many values of S at most.
_MOST_SEARCHED = 2_000_000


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
    shown = _with_room(data, models, names.index(chosen))
    with_s, samples = _with_spectra(data, axes, min(compared, len(shown)), worst)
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
    drawn = {k: models[k] for k in shown}
    spectra = [_spectrum(int(k), data, drawn, samples, grids) for k in with_s]
    for spectrum, place in zip(spectra, np.searchsorted(kept, with_s), strict=True):
        spectrum["point"] = int(place)
    return {
        "biased": device is not None,
        "local": local,
        "omitted": [k for k in range(len(names)) if k not in shown],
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
    found = np.array([s is not None and _any_finite(s.s) for s in model.spectra], bool)
    currents = (model.variables.get(device.output.current, np.nan) for device in DEVICES)
    return found | sum(map(np.isfinite, currents), np.zeros(count)).astype(bool)


def _any_finite(s: np.ndarray) -> bool:
    return bool(np.isfinite(s[:1]).any() or np.isfinite(s).any())


def _with_room(data: Measurements, models: Sequence[Measurements | None], chosen: int) -> list[int]:
    """The models whose S is shown, the chosen one first. Many ports leave room for only a few."""
    others = [k for k in range(len(models)) if k != chosen]
    if len(data) > 1 or not (network := data.spectra[0]):
        return [chosen, *others]
    others = [k for k in reversed(others) if models[k] is not None]
    each = 4 * network.ports**2 * min(len(network.freq), _NETWORK_SAMPLES)
    return [chosen, *(others[k] for k in evenly(len(others), max(_SPECTRUM_BYTES // each - 2, 0)))]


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
    models: Mapping[int, Measurements | None],
    samples: int,
    grids: dict[bytes, int],
) -> dict[str, Any]:
    measured = data.spectra[point]
    assert measured is not None
    found = {k: model.spectra[point] for k, model in models.items() if model is not None}
    simulated = {k: s.s for k, s in found.items() if s is not None and _any_finite(s.s)}
    kept = np.arange(len(measured.freq))
    if len(kept) > samples:
        every = [measured.s, *simulated.values()]
        if measured.s.size * len(every) > _MOST_SEARCHED:
            every = [part for s in every[:2] for part in (s[:, 1:, 0], s.diagonal(0, 1, 2))]
        kept = thin_samples(decibels(np.hstack([s.reshape(len(kept), -1) for s in every])), samples)
    return {
        "ports": measured.ports,
        "grid": grids.setdefault(measured.freq[kept].astype(float).tobytes(), len(grids)),
        "data": pack_complex(measured.s[kept]),
        "models": {k: pack_complex(s[kept]) for k, s in simulated.items()},
    }
