"""Sort measured points into hot, pinched and open-channel biases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bridge.data import Data, Measurements, Spectrum, as_measurements
from bridge.data.conversions import Z0, admittances
from bridge.data.measurements import listed
from bridge.data.sweeps.pooling import refuse_pooled
from bridge.data.targets.network import NetworkTarget
from bridge.data.targets.unmeasured import masked
from bridge.errors import InputError

Kind = Literal["hot", "pinched", "forward"]

_COLD_VOLTS = 0.02
# The rms of S21 - S12 that noise and calibration may give a cold FET, and that none can.
_RECIPROCAL, _ACTIVE = 0.03, 0.15
_FEWEST_FREQUENCIES = 3


@dataclass(frozen=True, eq=False)
class Bias:
    """volts: vg and vd, where stated. "forward" is any cold bias whose channel conducts."""

    kind: Kind
    target: NetworkTarget
    volts: dict[str, float]
    source: str

    @property
    def place(self) -> str:
        return ", ".join(f"{key}={x:g} V" for key, x in self.volts.items()) or self.source


def read_cold(cold: Data | Sequence[Data] | None) -> list[Measurements]:
    """Each is read alone, since files that state no bias cannot form a sweep."""
    given = () if cold is None else cold if isinstance(cold, list | tuple) else [cold]
    return [as_measurements(item) for item in given]


def sort_biases(data: Measurements, cold: Sequence[Measurements]) -> tuple[list[Bias], list[str]]:
    """Return the hot biases and then the cold ones, with notes on what was taken for what."""
    refuse_pooled(data)
    notes: list[str] = []
    found = list(_biases(data, _RECIPROCAL, notes))
    if not any(bias.kind == "hot" for bias in found):
        raise InputError(
            f"{_named(data)}: no hot bias, as Vd is 0 or S21 equals S12 throughout. Give S "
            "measured with a drain voltage, and put cold files after --cold."
        )
    for file in cold:
        points = list(_biases(file, _ACTIVE, notes))
        if not (kept := [bias for bias in points if bias.kind != "hot"]):
            raise InputError(
                f"--cold {_named(file)}: not cold, as Vd is not 0 or S21 is far from S12. "
                "Give S measured at Vds = 0."
            )
        if len(kept) < len(points):
            notes.append(f"{_named(file)}: left out {len(points) - len(kept)} hot biases.")
        found += kept
    words = {"hot": "hot", "pinched": "cold and pinched", "forward": "cold with an open channel"}
    groups = {kind: [bias for bias in found if bias.kind == kind] for kind in words}
    for kind, group in groups.items():
        places = "; ".join(bias.place for bias in group) if len(group) < 7 else ""
        if group:
            notes.append(f"Took as {words[kind]}: {places or f'{len(group)} biases'}.")
    return [bias for group in groups.values() for bias in group], notes


def _named(data: Measurements) -> str:
    return listed(data.sources, paths=False) or "the data"


def _biases(data: Measurements, reciprocal: float, notes: list[str]) -> Iterator[Bias]:
    spectra = {k: s for k, s in enumerate(masked(data).spectra) if s}
    if {spectrum.ports for spectrum in spectra.values()} != {2}:
        raise InputError(
            f"{_named(data)}: an extraction needs two-port S-parameters. Give a file with the "
            "gate at port 1 and the drain at port 2."
        )
    skipped = 0
    for point, spectrum in spectra.items():
        whole = (spectrum.freq > 0) & np.isfinite(spectrum.s).all(axis=(1, 2))
        if whole.sum() < _FEWEST_FREQUENCIES:
            skipped += 1
            continue
        spectrum = Spectrum(spectrum.freq[whole], spectrum.s[whole], spectrum.z0[whole])
        target = NetworkTarget(spectrum.freq, spectrum.at_reference(Z0).s)
        stated = {key: data.variables[key][point] for key in ("vg", "vd") if key in data.variables}
        volts = {key: float(x) + 0.0 for key, x in stated.items() if np.isfinite(x)}
        yield Bias(_kind(target, volts, reciprocal), target, volts, _named(data))
    lack = f"all four S-parameters at {_FEWEST_FREQUENCIES} or more frequencies above 0 Hz"
    if skipped == len(spectra):
        raise InputError(
            f"{_named(data)}: an extraction needs {lack}. Measure in both directions, over a "
            "wide band."
        )
    if skipped:
        notes.append(f"{_named(data)}: left out {skipped} biases that lack {lack}.")


def _kind(target: NetworkTarget, volts: dict[str, float], reciprocal: float) -> Kind:
    gain = np.sqrt(np.mean(np.abs(target.s[:, 1, 0] - target.s[:, 0, 1]) ** 2))
    if gain > (_ACTIVE if "vd" in volts else reciprocal) or abs(volts.get("vd", 0)) > _COLD_VOLTS:
        return "hot"
    # At the low end of the band, a pinched channel is a capacitor and an open one a resistor.
    drain = Z0 * admittances(target.s[: max(len(target.s) // 8, 1)])[:, 1, 1].mean()
    return "pinched" if abs(drain.real) < max(0.5 * drain.imag, 0.01) else "forward"
