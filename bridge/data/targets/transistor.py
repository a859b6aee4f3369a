"""A biased device's measurements as flat arrays, and the scaled error that is taken over them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.measurements import Measurements, Spectrum
from bridge.data.targets import decades
from bridge.data.targets.biases import Biases, Response
from bridge.data.targets.harmonics import Harmonics
from bridge.data.targets.kinds import recognised
from bridge.data.targets.points import points_of
from bridge.device import FET, INPUT, USUAL_CONDITIONS, Device
from bridge.errors import InputError

S_OUTPUTS = tuple(f"s{i}{j}_{part}" for i in "12" for j in "12" for part in ("re", "im"))

# Input current below this share of the output current's range is leakage, not a signal to match.
_INPUT_FLOOR = 1e-3
_INPUT_WEIGHT = 0.5


@dataclass(frozen=True)
class Errors:
    """ase: the weighted average scaled error over the output current and the parts of S.

    Any measured capacitance is one more output. maximum: the largest scaled error of any of them.
    by_output: each output's own ASE, and as `id_decades` the rms error of a current's logarithm.
    total: what a fit minimises; `ase` with the shares of the input current and the logarithms.
    """

    ase: float
    maximum: float
    total: float
    by_output: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Target:
    """What a model should match. `ranges` and `weights` hold each measured output.

    floors: (biases, ports). A current's logarithm counts down to this, and not at all where NaN.
    notes: what was made of the data. harmonics: any large-signal data, which `errors` leaves to
    `overall_errors`.
    """

    biases: Biases
    measured: Response
    ranges: Mapping[str, float]
    weights: Mapping[str, float]
    device: Device = FET
    floors: np.ndarray | None = None
    notes: tuple[str, ...] = ()
    harmonics: Harmonics | None = None

    @property
    def apart(self) -> set[str]:
        """The outputs that a fit matches, but that are no part of the ASE."""
        logarithms = map(decades.name, self.device.currents)
        return {*self.device.currents[:-1], *logarithms}

    @cached_property
    def nominal(self) -> dict[str, float]:
        """The measured value of each condition that is nearest to the usual one."""
        return {
            key: float(column[np.abs(column - USUAL_CONDITIONS[key]).argmin()])
            for key, column in self.biases.conditions.items()
        }

    @cached_property
    def reach(self) -> np.ndarray:
        """(2, ports): the lowest and highest voltages of the biases and of the drives' swings."""
        box = self.biases.box
        if not self.harmonics:
            return box
        rest = np.array([drive.bias for drive in self.harmonics.drives])
        swings = self.harmonics.amplitudes
        # A base conducts, so it follows little of its source's voltage.
        swings[:, INPUT] *= self.device.kind == FET.kind
        points = np.vstack([box, rest - swings, rest + swings])
        return np.array([points.min(axis=0), points.max(axis=0)])

    def weight(self, outputs: Iterable[str]) -> float:
        """Of those among them that the mean is taken over."""
        apart = self.apart
        return sum(self.weights.get(key, 1.0) for key in outputs if key not in apart)

    def at_drives(self, chosen: np.ndarray) -> "Target":
        """Keep the drives where `chosen` is true."""
        kept = self.harmonics.subset(chosen) if self.harmonics and chosen.any() else None
        return replace(self, harmonics=kept)

    def undriven(self) -> "Target":
        return replace(self, harmonics=None)

    def subset(self, chosen: np.ndarray) -> "Target":
        """Keep the biases where `chosen` is true. Errors stay scaled by the whole data."""
        return self._with(chosen, chosen[self.biases.owner])

    def below(self, hertz: float) -> "Target":
        """Keep the frequencies up to `hertz`."""
        return self._with(np.ones(len(self.biases), bool), self.biases.freq <= hertz)

    def _with(self, chosen: np.ndarray, samples: np.ndarray) -> "Target":
        return replace(
            self,
            biases=self.biases.take(chosen, samples),
            measured=self.measured.take(chosen, samples),
            floors=None if self.floors is None else self.floors[chosen],
        )

    def as_sweep(self, response: Response) -> Measurements:
        return as_sweep(self.biases, response, self.device)

    def scaled_errors(self, response: Response) -> dict[str, np.ndarray]:
        """|model - data| / range for each output; NaN where either is missing."""
        model, data = columns(response, self.device), columns(self.measured, self.device)
        gaps = {key: model[key] - data[key] for key in self.ranges.keys() & data.keys()}
        for port, key in enumerate(self.device.currents):
            if decades.name(key) in self.ranges and self.floors is not None:
                gaps[decades.name(key)] = decades.gaps(model[key], data[key], self.floors[:, port])
            for own in gaps.keys() & {key, decades.name(key)}:
                # A current that sets its bias is matched by any model.
                gaps[own] = np.where(self.biases.setting[0] == port, np.nan, gaps[own])
        return {key: np.abs(gaps[key]) / span for key, span in self.ranges.items()}

    def errors_by_bias(self, response: Response) -> np.ndarray:
        """(biases,): the ASE at each bias; NaN where the model has no solution."""
        count, owner = len(self.biases), self.biases.owner
        summed, shares = np.zeros(count), np.zeros(count)
        for key, error in self.scaled_errors(response).items():
            if key not in self.apart:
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
        means, reported, maximum, apart = {}, {}, 0.0, self.apart
        for key, scaled in self.scaled_errors(response).items():
            error = scaled[samples if key in S_OUTPUTS else among]
            error = error[~np.isnan(error)]
            if len(error):
                means[key] = reported[key] = float(error.mean())
                maximum = max(maximum, float(error.max()) if key not in apart else 0.0)
            for port, current in enumerate(self.device.currents):
                if key == decades.name(current) and self.floors is not None and len(error):
                    above = np.abs(self.measured.currents[:, port]) > self.floors[:, port]
                    reported[key] = self.ranges[key] * decades.rms(scaled[among & above])
        share = sum(self.weights[key] for key in means if key not in apart) or np.nan
        terms = {key: self.weights[key] * mean / share for key, mean in means.items()}
        added = sum(terms.pop(key) for key in sorted(apart & terms.keys()))
        ase = sum(terms.values()) if terms else np.nan
        return Errors(ase, maximum, ase + added, reported)


def as_sweep(biases: Biases, response: Response, device: Device = FET) -> Measurements:
    """The same numbers in the form that readers give, and with their true signs."""
    table = device.polarity * np.column_stack([biases.voltages, response.currents]).T + 0.0
    variables = dict(zip(device.units, table, strict=True))
    for key in biases.swept:
        variables[key] = biases.conditions[key] * device.sign_of(key) + 0.0
    found = _capacitances(response, device)
    found = {key: column for key, column in found.items() if not np.isnan(column).all()}
    spans = [biases.samples(bias) for bias in range(len(biases))]
    z0 = np.full((len(biases.freq), len(device.ports)), Z0, complex)
    spectra = (
        Spectrum(biases.freq[k], response.s[k], z0[k]) if k.stop > k.start else None for k in spans
    )
    return Measurements(variables | found, tuple(spectra), outputs=frozenset(found))


def columns(response: Response, device: Device) -> dict[str, np.ndarray]:
    """Each output by its name: those of the ASE, then the input current."""
    parts = dict(zip(S_OUTPUTS, response.parts.T, strict=False)) | _capacitances(response, device)
    currents = dict(zip(device.currents, response.currents.T, strict=True))
    return {device.output.current: currents.pop(device.output.current), **parts, **currents}


def _capacitances(response: Response, device: Device) -> dict[str, np.ndarray]:
    found = response.capacitances
    return {} if found is None else dict(zip(device.capacitances, found.T, strict=True))


def transistor_target(
    data: Measurements,
    weights: Mapping[str, float] | None = None,
    device: Device | None = None,
    follows: Collection[str] = USUAL_CONDITIONS.keys(),
) -> Target:
    """Check that the data is of a biased device, and weigh its outputs.

    device: by default the transistor that the data shows. follows: the conditions that may vary.
    """
    device, notes = (device, []) if device else recognised(data)
    device, biases, measured = points_of(data, device, follows, notes)
    ranges = _ranges(measured, biases, device)
    if not set(ranges) - set(device.currents[:-1]):
        port = device.output
        raise InputError(
            f"{data.place}: there is nothing to match. Give a {port.word} current ({port.current})"
            ", a capacitance or S-parameters that change from point to point."
        )
    floors, spans = decades.floors_of(biases, measured, device, notes)
    shares = _weights(ranges | spans, weights or {}, device)
    return Target(biases, measured, ranges | spans, shares, device, floors, tuple(notes))


def _ranges(measured: Response, biases: Biases, device: Device) -> dict[str, float]:
    known = {key: column[~np.isnan(column)] for key, column in columns(measured, device).items()}
    ranges = {key: float(np.ptp(c)) for key, c in known.items() if len(c) and np.ptp(c) > 0}
    if device.is_transistor and (key := device.input.current) in ranges:
        ranges[key] = max(ranges[key], _INPUT_FLOOR * ranges.get(device.output.current, 0.0))
    for port, key in enumerate(device.currents):
        if np.isnan(measured.currents[biases.setting[0] != port, port]).all():
            ranges.pop(key, None)
    return ranges


def _weights(
    ranges: Mapping[str, float], given: Mapping[str, float], device: Device
) -> dict[str, float]:
    """A key may name one output (`s21_re`) or a group (`s21`, `s`); the longest name wins."""
    *apart, main = device.currents
    weights = dict.fromkeys((main, *S_OUTPUTS, *device.capacitances), 1.0)
    weights |= dict.fromkeys(apart, _INPUT_WEIGHT)
    weights |= {decades.name(key): weights[key] for key in device.currents}
    known = {device.labels[key].lower(): key for key in device.currents}
    for group in sorted(given, key=len):
        head, mark, rest = group.lower().partition("_")
        asked = known.get(head, head) + mark + rest
        members = [key for key in weights if asked in (key, key.split("_")[0], key[0].strip("i"))]
        if not group or not members or not 0 <= given[group] < np.inf:
            own = list(known)[::-1]
            raise InputError(
                f"weight {group}={given[group]}: give a number of zero or more for "
                f"{', '.join(own)}, s, c, an entry such as s11, a part such as s11_re, or a "
                f"logarithm such as {decades.name(own[0])}."
            )
        weights.update(dict.fromkeys(members, float(given[group])))
    if not any(weights[key] for key in ranges if key not in apart and "decades" not in key):
        raise InputError(
            f"Every measured output has weight zero. Give {main} or s a weight above zero."
        )
    return {key: weights[key] for key in ranges}
