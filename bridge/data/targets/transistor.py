"""A transistor's measurements as flat arrays, and the scaled error that is taken over them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.sweeps.pooling import refuse_pooled
from bridge.data.targets.unmeasured import masked
from bridge.device import FET, Device, device_biased_by
from bridge.errors import InputError

S_OUTPUTS = tuple(f"s{i}{j}_{part}" for i in "12" for j in "12" for part in ("re", "im"))

# Input current below this share of the output current's range is leakage, not a signal to match.
_INPUT_FLOOR = 1e-3
_INPUT_WEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class Response:
    """Measured or simulated behaviour; NaN where unmeasured or not converged.

    currents: (biases, ports), inward. s: (samples, 2, 2) at 50 ohm.
    """

    currents: np.ndarray
    s: np.ndarray

    @property
    def parts(self) -> np.ndarray:
        """(samples, 8) real, in the order of S_OUTPUTS."""
        return np.ascontiguousarray(self.s).reshape(-1, 4).view(float)

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.currents).all() and np.isfinite(self.s).all())


@dataclass(frozen=True, eq=False)
class Biases:
    """voltages: (biases, ports). Bias b has samples start[b]:start[b + 1] of freq."""

    voltages: np.ndarray
    start: np.ndarray
    freq: np.ndarray

    @classmethod
    def grid(cls, voltages: np.ndarray, freq: np.ndarray | None = None) -> "Biases":
        """Give every bias the same frequencies, or none."""
        freq = np.empty(0) if freq is None else freq
        count = len(voltages)
        return cls(voltages, np.arange(count + 1) * len(freq), np.tile(freq, count))

    def __len__(self) -> int:
        return len(self.voltages)

    def samples(self, bias: int) -> slice:
        return slice(self.start[bias], self.start[bias + 1])

    @property
    def box(self) -> np.ndarray:
        """(2, ports): the lowest voltages, and the highest."""
        return np.array([self.voltages.min(axis=0), self.voltages.max(axis=0)])

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.start)

    @cached_property
    def tones(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct frequencies, and each sample's index among them."""
        return np.unique(self.freq, return_inverse=True)

    @property
    def owner(self) -> np.ndarray:
        """(samples,): the bias of each sample."""
        return np.repeat(np.arange(len(self)), self.counts)


@dataclass(frozen=True)
class Errors:
    """ase: the weighted average scaled error over the output current and the eight parts of S.

    maximum: the largest scaled error of any of those nine. by_output: each output's own ASE.
    total: what a fit minimises; `ase` with the input current's share added, if it was measured.
    """

    ase: float
    maximum: float
    total: float
    by_output: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Target:
    """What a model should match. `ranges` and `weights` hold each measured output."""

    biases: Biases
    measured: Response
    ranges: Mapping[str, float]
    weights: Mapping[str, float]
    device: Device = FET

    def subset(self, chosen: np.ndarray) -> "Target":
        """Keep the biases where `chosen` is true. Errors stay scaled by the whole data."""
        return self._with(chosen, chosen[self.biases.owner])

    def below(self, hertz: float) -> "Target":
        """Keep the frequencies up to `hertz`."""
        return self._with(np.ones(len(self.biases), bool), self.biases.freq <= hertz)

    def _with(self, chosen: np.ndarray, samples: np.ndarray) -> "Target":
        start = np.concatenate([[0], np.cumsum(samples)])[self.biases.start][
            np.append(chosen, True)
        ]
        return replace(
            self,
            biases=Biases(self.biases.voltages[chosen], start, self.biases.freq[samples]),
            measured=Response(self.measured.currents[chosen], self.measured.s[samples]),
        )

    def as_sweep(self, response: Response) -> Measurements:
        return as_sweep(self.biases, response, self.device)

    def scaled_errors(self, response: Response) -> dict[str, np.ndarray]:
        """|model - data| / range for each output; NaN where either is missing."""
        model, data = columns(response, self.device), columns(self.measured, self.device)
        return {key: np.abs(model[key] - data[key]) / span for key, span in self.ranges.items()}

    def errors_by_bias(self, response: Response) -> np.ndarray:
        """(biases,): the ASE at each bias; NaN where the model has no solution."""
        count, owner = len(self.biases), self.biases.owner
        summed, shares = np.zeros(count), np.zeros(count)
        for key, error in self.scaled_errors(response).items():
            if key != self.device.input.current:
                known = ~np.isnan(error)
                at = (owner if key in S_OUTPUTS else np.arange(count))[known]
                samples = np.bincount(at, minlength=count)
                means = np.bincount(at, error[known], count) / np.maximum(samples, 1)
                summed += self.weights[key] * means
                shares += self.weights[key] * (samples > 0)
        return summed / np.where(shares > 0, shares, np.nan)

    def errors(self, response: Response, among: np.ndarray | None = None) -> Errors:
        """Score a response, on the biases where `among` is true if it is given."""
        among = np.ones(len(self.biases), bool) if among is None else among
        samples = among[self.biases.owner]
        means, maximum, apart = {}, 0.0, self.device.input.current
        for key, error in self.scaled_errors(response).items():
            error = error[samples if key in S_OUTPUTS else among]
            error = error[~np.isnan(error)]
            if len(error):
                means[key] = float(error.mean())
                maximum = max(maximum, float(error.max()) if key != apart else 0.0)
        share = sum(self.weights[key] for key in means if key != apart) or np.nan
        terms = {key: self.weights[key] * mean / share for key, mean in means.items()}
        added = terms.pop(apart, 0.0)
        ase = sum(terms.values()) if terms else np.nan
        return Errors(ase, maximum, ase + added, means)


def as_sweep(biases: Biases, response: Response, device: Device = FET) -> Measurements:
    """The same numbers in the form that readers give."""
    table = np.column_stack([biases.voltages, response.currents]).T
    spans = [biases.samples(bias) for bias in range(len(biases))]
    z0 = np.full((len(biases.freq), 2), Z0, complex)
    spectra = (
        Spectrum(biases.freq[k], response.s[k], z0[k]) if k.stop > k.start else None for k in spans
    )
    return Measurements(dict(zip(device.units, table, strict=True)), tuple(spectra))


def columns(response: Response, device: Device) -> dict[str, np.ndarray]:
    """Each output by its name: those of the ASE, then the input current."""
    parts = dict(zip(S_OUTPUTS, response.parts.T, strict=True))
    currents = dict(zip(device.currents, response.currents.T, strict=True))
    return {device.output.current: currents.pop(device.output.current), **parts, **currents}


def transistor_target(
    data: Measurements, weights: Mapping[str, float] | None = None, device: Device | None = None
) -> Target:
    """Check that the data is a biased two-port, and weigh its outputs."""
    device = device or device_biased_by(data.variables) or FET
    where, first, second = data.place, device.input, device.output
    voltages, currents = (
        np.column_stack([data.variables.get(key, np.full(len(data), np.nan)) for key in keys])
        for keys in (device.voltages, device.currents)
    )
    if np.isnan(voltages).any():
        raise InputError(
            f"{where}: a transistor needs {' and '.join(device.voltages)} at every point "
            f"(variables found: {', '.join(data.variables) or 'none'}). Say which column is which "
            f"with --column, or give one file's with --bias {first.voltage}=-0.5,{second.voltage}=3"
            ". For a part with no bias, use `evospice passive` or `evospice formula`."
        )
    refuse_pooled(data)
    spectra = [s.at_reference(Z0) if s else None for s in masked(data).spectra]
    if ports := {s.ports for s in spectra if s} - {2}:
        raise InputError(
            f"{where}: the S-parameters have {min(ports)} port(s). A transistor needs two, "
            f"with the {first.word} on port 1 and the {second.word} on port 2."
        )
    # The DC currents already say all that a 0 Hz sample could.
    freq = [s.freq[s.freq > 0] if s else np.empty(0) for s in spectra]
    s_all = [np.empty((0, 2, 2), complex), *(s.s[s.freq > 0] for s in spectra if s)]
    start = np.concatenate([[0], np.cumsum([len(f) for f in freq])])
    biases = Biases(voltages, start, np.concatenate(freq))
    measured = Response(currents, np.concatenate(s_all))
    ranges = _ranges(measured, device)
    if not set(ranges) - {first.current}:
        raise InputError(
            f"{where}: there is nothing to match. Give a {second.word} current ({second.current}) "
            "or S-parameters that change from point to point."
        )
    return Target(biases, measured, ranges, _weights(ranges, weights or {}, device), device)


def _ranges(measured: Response, device: Device) -> dict[str, float]:
    known = {key: column[~np.isnan(column)] for key, column in columns(measured, device).items()}
    ranges = {key: float(np.ptp(c)) for key, c in known.items() if len(c) and np.ptp(c) > 0}
    if (key := device.input.current) in ranges:
        ranges[key] = max(ranges[key], _INPUT_FLOOR * ranges.get(device.output.current, 0.0))
    return ranges


def _weights(
    ranges: Mapping[str, float], given: Mapping[str, float], device: Device
) -> dict[str, float]:
    """A key may name one output (`s21_re`) or a group (`s21`, `s`); the longest name wins."""
    apart, main = device.input.current, device.output.current
    weights = dict.fromkeys((main, *S_OUTPUTS), 1.0) | {apart: _INPUT_WEIGHT}
    for group in sorted(given, key=len):
        members = [key for key in weights if group.lower() in (key, key[:3], key[0].strip("i"))]
        if not group or not members or not 0 <= given[group] < np.inf:
            raise InputError(
                f"weight {group}={given[group]}: give a number of zero or more for {main}, "
                f"{apart}, s, an entry such as s21, or a part such as s21_re."
            )
        weights.update(dict.fromkeys(members, float(given[group])))
    if not any(weights[key] for key in ranges if key != apart):
        raise InputError(
            f"Every measured output has weight zero. Give {main} or s a weight above zero."
        )
    return {key: weights[key] for key in ranges}
