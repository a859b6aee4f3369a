"""Write the plain CSV: one row a sample, at the data's own reference impedance."""

from collections.abc import Iterator

import numpy as np

from bridge.data.columns.names import BIAS, recognise
from bridge.data.measurements import Measurements
from bridge.data.tables.table import Heading
from bridge.errors import InputError
from bridge.files import as_cell, csv_text


def plain_csv(data: Measurements) -> Iterator[str]:
    """Yield the text in pieces. What was not measured is an empty cell."""
    spectra = [s for s in data.spectra if s]
    if len(sizes := {s.ports for s in spectra}) > 1:
        raise InputError("The files differ in their number of ports. Convert them one at a time.")
    ports = range(1, max(sizes, default=0) + 1)
    keys = [k for k in BIAS if k in data.variables] + [k for k in data.variables if k not in BIAS]
    heads = [_heading(key, data.units.get(key, "")) for key in keys]
    if "vd" in keys and "vb" not in keys:
        # A bipolar device's substrate would be read back as a source.
        heads = ["vb" if head.lower() in ("vs", "vs[v]") else head for head in heads]
    if "vg" not in keys:
        heads = ["vbs" if head == "vb" else head for head in heads]  # Or it would be a base.
    join = "_" if len(ports) > 9 else ""
    heads += ["freq"] if spectra else []
    heads += [f"s{i}{join}{j}_{part}" for i in ports for j in ports for part in ("re", "im")]
    references = any((s.z0 != 50).any() for s in spectra)
    imaginary = any(s.z0.imag.any() for s in spectra)
    heads += [f"z0_{port}" for port in ports if references]
    heads += [f"z0_{port}_im" for port in ports if imaginary]
    yield csv_text([map(as_cell, heads)])
    for point, spectrum in enumerate(data.spectra):
        rows = np.full((len(spectrum.freq) if spectrum else 1, len(heads)), np.nan)
        rows[:, : len(keys)] = [data.variables[key][point] for key in keys]
        if spectrum:
            s = np.ascontiguousarray(spectrum.s).reshape(len(rows), -1)
            s = np.where(np.isnan(s), complex(np.nan, np.nan), s).view(float)
            z0 = [spectrum.z0.real] * references + [spectrum.z0.imag] * imaginary
            rows[:, len(keys) :] = np.column_stack([spectrum.freq, s, *z0])
        pattern = ",".join(["%.15g"] * len(heads)) + "\n"
        yield "".join(pattern % tuple(row) for row in (rows + 0.0).tolist()).replace("nan", "")


def _heading(name: str, unit: str) -> str:
    """One that is read back as the same variable."""
    meaning = recognise(Heading(name))
    if meaning and not meaning.rank and name not in BIAS:
        name = f"other_{name}"  # The user chose another column for this quantity.
    return f"{name}[{unit}]" if unit else name
