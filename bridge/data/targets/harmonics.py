"""Large-signal measurements: one row a drive, with powers or phasors of its harmonics."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bridge.data.conversions import Z0
from bridge.data.targets.waves import Drive
from bridge.device import DEVICES, FET, INPUT, OUTPUT

# pout2 is the load's power at twice the frequency, in dBm. vd1_re is a part of a peak phasor.
# ig and id are the DC currents under drive.
_NAME = re.compile(r"pout(?P<power>[1-9])|(?P<kind>[vi])(?P<port>[a-z])(?:([1-9])_(re|im))?")
_PLACES = {port.pin: k for device in DEVICES for k, port in enumerate(device.ports)}
_FLOOR_WATTS = 1e-15
MAX_HARMONIC = 8


@dataclass(frozen=True, eq=False)
class Harmonics:
    """outputs: name -> (drives,), NaN where unmeasured. Phases are against the source's cosine.

    spans: (outputs,), what a target scales each one's errors by. A subset keeps them.
    """

    drives: tuple[Drive, ...]
    outputs: Mapping[str, np.ndarray]
    sources: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    spans: np.ndarray | float = 1.0

    def __len__(self) -> int:
        return len(self.drives)

    @property
    def table(self) -> np.ndarray:
        """(drives, outputs)."""
        return np.column_stack(list(self.outputs.values()))

    def misses(self, table: np.ndarray) -> np.ndarray:
        """(drives, outputs): a model's scaled errors, with their signs."""
        return (table - self.table) / self.spans

    @property
    def amplitudes(self) -> np.ndarray:
        """(drives, 2): about how far each port's voltage swings, as measured if it was.

        Otherwise the input follows its source, and the output follows from its power.
        """
        ohms = np.array([drive.impedances(1)[OUTPUT, 1] for drive in self.drives])
        power = 1e-3 * 10 ** (self.outputs.get("pout1", np.full(len(self), -np.inf)) / 10)
        at_load = np.abs(ohms) * np.sqrt(2 * power / np.maximum(ohms.real, 1e-3 * Z0))
        at_source = [abs(drive.sources(1)[INPUT, 1]) for drive in self.drives]
        found = np.column_stack([at_source, np.nan_to_num(at_load)])
        for port, key in enumerate(FET.voltages):
            real, imaginary = (self.outputs.get(f"{key}1_{part}", np.nan) for part in ("re", "im"))
            size = np.hypot(real, imaginary)
            found[:, port] = np.where(np.isnan(size), found[:, port], size)
        return found

    def subset(self, chosen: np.ndarray) -> "Harmonics":
        """Keep the drives where `chosen` is true."""
        drives = tuple(self.drives[k] for k in np.flatnonzero(chosen))
        return replace(self, drives=drives, outputs={k: c[chosen] for k, c in self.outputs.items()})

    @property
    def parities(self) -> np.ndarray:
        """(outputs,): the sign that each takes when every voltage and current is reversed.

        Time then counts from half a period later, where the source peaks again. That turns the odd
        harmonics back, so only DC and the even ones change sign.
        """
        found = [match for key in self.outputs if (match := _NAME.fullmatch(key))]
        return np.array([1 if x["power"] or int(x[4] or 0) % 2 else -1 for x in found])

    def mirrored(self) -> "Harmonics":
        """Those of the device of the other polarity."""
        drives = tuple(
            replace(d, input_volts=-d.input_volts, output_volts=-d.output_volts)
            for d in self.drives
        )
        outputs = dict(zip(self.outputs, (self.table * self.parities).T, strict=True))
        return replace(self, drives=drives, outputs=outputs)

    def observe(
        self, voltages: np.ndarray, currents: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From phasors (drives, 2, harmonics + 1), the same outputs as a `table`.

        Also return a and b, (drives, outputs, 2, harmonics + 1): outputs change by Re(a dV + b dI).
        """
        shape = (len(voltages), len(self.outputs), *voltages.shape[1:])
        values, by = np.empty(shape[:2]), {kind: np.zeros(shape, complex) for kind in "vi"}
        for k, key in enumerate(self.outputs):
            found = _NAME.fullmatch(key)
            assert found
            if found["power"]:
                order = int(found["power"])
                v, i = voltages[:, OUTPUT, order], currents[:, OUTPUT, order]
                watts = np.maximum(-(v * i.conj()).real / 2, 0) + _FLOOR_WATTS
                values[:, k] = 10 * np.log10(watts / 1e-3)
                slope = np.where(watts > _FLOOR_WATTS, -5 / np.log(10) / watts, 0)
                by["v"][:, k, OUTPUT, order] = slope * i.conj()
                by["i"][:, k, OUTPUT, order] = slope * v.conj()
            else:
                port, order = _PLACES[found["port"]], int(found[4] or 0)
                turn = -1j if found[5] == "im" else 1
                phasors = voltages if found["kind"] == "v" else currents
                values[:, k] = (turn * phasors[:, port, order]).real
                by[found["kind"]][:, k, port, order] = turn
        return values, by["v"], by["i"]
