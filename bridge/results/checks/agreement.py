"""What the average error hides: a current's low decades, beta, and each measured capacitance."""

from collections.abc import Iterator

import numpy as np

from bridge.data.targets import decades
from bridge.data.targets.biases import Response
from bridge.data.targets.transistor import Target, columns
from bridge.data.units import engineering
from bridge.device import BIPOLAR, INPUT, OUTPUT
from bridge.results.checks.curves import traces
from bridge.results.plots import Check, Figure

_DECADES, _BETA, _CAPACITANCE = 0.2, 0.2, 0.05
# A capacitance below this share of its largest value is judged against that share.
_SMALL = 0.05


def agreement_checks(target: Target, response: Response) -> list[Check]:
    bipolar = target.device.kind == BIPOLAR.kind
    return [
        *_currents(target, response),
        *(_beta(target, response) if bipolar else ()),
        *_capacitances(target, response),
    ]


def _currents(target: Target, response: Response) -> Iterator[Check]:
    device, errors = target.device, target.errors(response).by_output
    biases, floors = target.biases.solved(response), target.floors
    for port, key in reversed(list(enumerate(device.currents))):
        if floors is None or (error := errors.get(decades.name(key))) is None:
            continue
        data, model = (np.abs(side.currents[:, port]) for side in (target.measured, response))
        known, label = data > floors[:, port], device.labels[key]
        low, high = (engineering(end(data[known]), "A", 2) for end in (np.min, np.max))
        detail = f"{error:.3g} decades rms from {low} to {high}; limit {_DECADES:g}."
        title = f"{'Gummel plot' if device.kind == BIPOLAR.kind else 'Decades'} of {label}"
        drawn = traces(device, biases, known, data, np.where(model > 0, model, np.nan))
        figure = Figure(title, device.input.labels[0], f"|{label}|", drawn, "V", "A", log_y=True)
        name = f"{label} over its decades"
        yield Check(name, error <= _DECADES, detail, True, {"decades": error}, [figure])


def _beta(target: Target, response: Response) -> Iterator[Check]:
    """Ic / Ib where the transistor amplifies, over the top three decades of Ic."""
    base, collector = target.measured.currents.T
    on = (base > 0) & (collector > np.maximum(base, 1e-3 * np.nan_to_num(collector).max()))
    if not (on := on & np.isfinite(response.currents).all(axis=1)).any():
        return
    with np.errstate(all="ignore"):
        data, model = collector / base, response.currents[:, OUTPUT] / response.currents[:, INPUT]
        error = float(np.median(np.abs(model / data - 1)[on]))
    detail = f"Median error {error:.1%} over {on.sum()} biases (DC); limit {_BETA:.1%}."
    drawn = traces(target.device, target.biases.solved(response), on, data, model)
    figure = Figure("Beta", target.device.input.labels[0], "Ic / Ib", drawn, "V")
    yield Check("Beta", error <= _BETA, detail, True, {"error": error}, [figure])


def _capacitances(target: Target, response: Response) -> Iterator[Check]:
    device, biases = target.device, target.biases.solved(response)
    measured, simulated = columns(target.measured, device), columns(response, device)
    for key in (key for key in device.capacitances if key in measured and key in simulated):
        data, model, label = measured[key], simulated[key], key.capitalize()
        if not (known := np.isfinite(data + model)).any() or not data[known].any():
            continue
        size = np.maximum(np.abs(data), _SMALL * np.abs(data[known]).max())
        error = decades.rms((model - data) / size)
        detail = f"Error {error:.2%} rms over {known.sum()} biases; limit {_CAPACITANCE:.0%}."
        port = int(np.argmax([len(np.unique(x)) for x in biases.voltages[known].round(3).T]))
        drawn = traces(device, biases, known, data, model, port)
        figure = Figure(label, device.ports[port].labels[0], label, drawn, "V", "F")
        name = f"Capacitance {label}"
        yield Check(name, error <= _CAPACITANCE, detail, True, {"error": error}, [figure])
