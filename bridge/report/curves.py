"""The plots of a device's currents and capacitances, and the points that each curve joins."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from bridge.data.targets import decades
from bridge.device import BIPOLAR, USUAL_CONDITIONS, Device
from bridge.report.grids import curves, levels
from bridge.report.packing import evenly, pack
from bridge.report.wording import label, unit

# A Gummel plot has two lines for each of its curves.
_GUMMEL_CURVES = 3
_ACROSS_COLLECTOR = "Vcb"


@dataclass(frozen=True)
class Family:
    """curves: the points of each, along the column `swept` at one value of `stepped`.

    No curve has points of two conditions. Without curves the points are scattered.
    """

    swept: str
    stepped: str | None
    curves: list[list[int]]

    @property
    def longest(self) -> int:
        return max(map(len, self.curves), default=0)


@dataclass(frozen=True)
class Plot:
    """keys: the columns that it shows; by default the current that the reader picks.

    shape: what is drawn of them. `templates/report/currents.js` has each.
    """

    id: str
    title: str
    family: Family
    keys: tuple[str, ...] = ()
    shape: Literal["plain", "log", "slope", "beta"] = "plain"


def conditions(variables: Mapping[str, np.ndarray], device: Device) -> list[dict[str, Any]]:
    """Each swept condition, with every point's rank in it. A transistor starts at the usual one."""
    found = []
    for key, usual in USUAL_CONDITIONS.items():
        if key in variables and (ranks := levels(variables[key])).any():
            first = int(ranks[np.abs(variables[key] - usual).argmin()])
            shown = first if device.is_transistor else -1
            found.append({"key": key, "ranks": pack(ranks, "i2"), "shown": shown})
    return found


def device_curves(
    variables: Mapping[str, np.ndarray], device: Device, scored: Collection[str]
) -> dict[str, Any] | None:
    """scored: the outputs that have an error, which tell the currents that span decades."""
    sweeps = _Sweeps(variables, device)
    if not (plots := [*sweeps.currents(scored), *sweeps.capacitances()]):
        return None
    stepped = {plot.family.stepped for plot in plots}
    shown = (*device.currents, *(key for key in device.capacitances if key in variables))
    return {
        "plots": list(map(asdict, plots)),
        "currents": [key for key in device.currents[::-1] if sweeps.known(key).any()],
        "outputs": {k: {"title": label(k, device), "unit": unit(k, {}, device)} for k in shown},
        "derived": [
            {"key": key, "title": key, "unit": "V", "values": pack(sweeps.columns[key])}
            for key in stepped & {_ACROSS_COLLECTOR}
            if key
        ],
    }


class _Sweeps:
    def __init__(self, variables: Mapping[str, np.ndarray], device: Device) -> None:
        self.device = device
        self.control, self.supply = device.input.voltage, device.output.voltage
        across = variables[self.supply] - variables[self.control]
        self.columns = {**variables, _ACROSS_COLLECTOR: across.round(9)}
        ranks = [levels(variables[key]) for key in USUAL_CONDITIONS if key in variables]
        table = np.column_stack([np.zeros(len(across)), *ranks])
        self.groups = np.unique(table, axis=0, return_inverse=True)[1].ravel()

    def known(self, key: str) -> np.ndarray:
        return np.isfinite(self.columns.get(key, np.full(len(self.groups), np.nan)))

    def family(self, swept: str, stepped: str | None, known: np.ndarray, most: int = 9) -> Family:
        steps, found = self.columns[stepped] if stepped else np.zeros(len(known)), []
        for group in np.unique(self.groups[known]):
            own = curves(steps, self.columns[swept], known & (self.groups == group))
            found += [own[k] for k in evenly(len(own), most)]
        return Family(swept, stepped, found)

    def currents(self, scored: Collection[str]) -> Iterator[Plot]:
        device = self.device
        drawn, main = device.input.current, device.output.current
        if not (known := self.known(main)).any():
            return
        if not device.is_transistor:
            family = self.family(self.supply, None, known)
            yield Plot("output", "I-V curve", family, (main,))
            if decades.name(main) in scored:
                driven = self.family(self.supply, None, known & self._supplied())
                yield Plot("decades", "I-V curve over its decades", driven, (main,), "log")
            return
        output = self.family(self.supply, self.control, known)
        if not output.curves and np.nan_to_num(self.columns.get(drawn, 0)).any():
            output = self.family(self.supply, drawn, known)
        transfer = self.family(self.control, self.supply, known)
        yield Plot("output", "Output curves", output)
        yield Plot("transfer", "Transfer curves", transfer)
        if transfer.curves:
            yield Plot("gm", "Transconductance, by differences", transfer, (main,), "slope")
        if device.kind == BIPOLAR.kind:
            yield from self._gummel(known)
            return
        if decades.name(main) in scored:
            driven = self.family(self.control, self.supply, known & self._supplied())
            yield Plot("decades", "Subthreshold curves", driven, (main,), "log")
        if decades.name(drawn) in scored:
            yield Plot("leakage", "Gate current over its decades", transfer, (drawn,), "log")

    def _supplied(self) -> np.ndarray:
        return self.columns[self.supply] != 0

    def _gummel(self, known: np.ndarray) -> Iterator[Plot]:
        """A Gummel plot is swept at a fixed Vcb as often as at a fixed Vce."""
        steps, known = (self.supply, _ACROSS_COLLECTOR), known & self._supplied()
        families = [self.family(self.control, key, known, _GUMMEL_CURVES) for key in steps]
        family = max(families, key=lambda family: family.longest)
        keys = tuple(key for key in self.device.currents[::-1] if self.known(key).any())
        yield Plot("gummel", "Gummel plot", family, keys, "log")
        if len(keys) > 1:
            yield Plot("beta", "Current gain", family, keys, "beta")

    def capacitances(self) -> Iterator[Plot]:
        """Each is drawn against the voltage along which it has the longer sweeps."""
        ways: list[tuple[str, str | None]] = [(self.supply, None)]
        if self.device.is_transistor:
            ways = [(self.control, self.supply), (self.supply, self.control)]
        for key in self.device.capacitances:
            if (known := self.known(key)).any():
                families = [self.family(*way, known) for way in ways]
                family = max(families, key=lambda family: family.longest)
                title = f"C-V curve of {label(key, self.device)}".removesuffix(" of C")
                yield Plot(f"cv-{key}", title, family, (key,))
