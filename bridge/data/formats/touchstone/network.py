"""From a Touchstone file's records to single-ended power-wave S and its references."""

import re
from itertools import product
from pathlib import Path

import numpy as np

from bridge.data import conversions
from bridge.data.formats.touchstone.document import Document, scan
from bridge.data.formats.touchstone.options import impedance
from bridge.data.formats.touchstone.records import Records, parse_rows, read_records
from bridge.data.tables import limits
from bridge.data.tables.table import Heading, Table
from bridge.data.tables.text import read_text
from bridge.errors import InputError

_WAVES = re.compile(r"S-parameter uses the (power|pseudo|traveling) definition", re.IGNORECASE)
_MODE = re.compile(r"s([0-9]{1,3})|([dc])([0-9]{1,3})[,.]([0-9]{1,3})")


def read_tables(path: Path) -> list[Table]:
    document = scan(read_text(path))
    records = read_records(document, path.suffix)
    document.rows.clear()  # The text outweighs the numbers, and is no longer needed.
    with np.errstate(all="ignore"):
        s, z0 = _scattering(document, records)
    message = "this sample has no finite S-parameters. Correct or delete it."
    records.refuse(~(abs(s) < limits.MAX_VALUE), message)

    ports = range(1, records.ports + 1)
    comma = "," * (records.ports > 9)
    names = [f"S{row}{comma}{column}" for row, column in product(ports, ports)]
    columns = [records.values[:, :1], np.ascontiguousarray(s).reshape(len(s), -1).view(float)]
    if np.any(z0 != z0[0, 0].real):
        names += [f"z0_{port}" for port in ports]
        columns.append(np.ascontiguousarray(z0).view(float))
    frequency = Heading("frequency", unit=document.options.hertz)
    table = Table(
        document.source,
        document.option_line or int(records.lines[0]),
        (frequency, *(Heading(name, part) for name in names for part in ("re", "im"))),
        np.hstack(columns),
        records.lines,
        z0=float(z0[0, 0].real),
        notes=tuple(dict.fromkeys(document.notes)),
        comments=tuple(document.comments),
    )
    return [table]


def _scattering(document: Document, records: Records) -> tuple[np.ndarray, np.ndarray]:
    """S (F, ports, ports) and its references (F, ports)."""
    matrix, z0 = _matrix(document, records), _stated_references(document, records)
    kind, waves = document.options.matrix, "power"
    if kind in "gh" and records.ports != 2:
        message = f"{kind.upper()} parameters need two ports. Export S, Y or Z."
        raise document.fault(document.option_line, message)
    if kind == "s" and document.impedances:
        z0, waves = _port_impedances(document, records), "traveling"
    if stated := _WAVES.search("\n".join(text for _, text in document.comments)):
        waves = stated[1].lower()
    modes = _modes(document, z0)
    try:
        if kind != "s":
            normalised = document.keywords.get("version", (0, ["1"]))[1][:1] < ["2"]
            scale = "normalised to R" if normalised else "in ohm and siemens"
            document.notes.append(f"converted {kind.upper()}, {scale}, to S")
            # The reference is 2 R for a differential mode, and R / 2 for a common one.
            modal = z0 if modes is None else z0 @ (modes**2).T * 2 ** _mode_signs(modes)
            matrix = conversions.s_from(kind, matrix, np.ones_like(z0) if normalised else modal)
            waves = "traveling" if normalised else "power"
        if modes is not None:
            matrix = modes.T @ matrix @ modes
            document.notes.append("converted mixed-mode to single-ended ports")
        return _as_power_waves(document, matrix, z0, waves)
    except InputError as error:
        raise document.fault(document.option_line, str(error)) from None


def _matrix(document: Document, records: Records) -> np.ndarray:
    values, ports, form = records.values, records.ports, document.options.form
    first, second = values[:, 1::2], values[:, 2::2]
    message = "a value is infinite or far too large. Correct it, or delete the sample."
    records.refuse(abs(values[:, 0::2]) >= limits.MAX_VALUE, message)
    records.refuse(first >= limits.MAX_VALUE, message)
    if form == "ri":
        entries = first + 1j * second
    else:
        if form == "ma":
            message = 'a magnitude is negative. If the values are DB or RI, say so in the "#" line.'
            records.refuse(first < 0, message)
        entries = (10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second))

    layout = document.choice("matrix format", "full", "lower", "upper")
    if layout != "full":
        rows, columns = np.tril_indices(ports) if layout == "lower" else np.triu_indices(ports)
        matrix = np.empty((len(values), ports, ports), dtype=complex)
        matrix[:, rows, columns] = matrix[:, columns, rows] = entries
        return matrix
    matrix = entries.reshape(-1, ports, ports)
    if ports != 2:
        return matrix
    if "version" in document.keywords and "two port data order" not in document.keywords:
        document.notes.append("no [Two-Port Data Order], so took S21 to come before S12")
    by_column = document.choice("two port data order", "21_12", "12_21") == "21_12"
    return matrix.mT if by_column else matrix


def _stated_references(document: Document, records: Records) -> np.ndarray:
    line, ohms = document.option_line, list(document.options.ohms)
    if "reference" in document.keywords:
        line, arguments = document.keywords["reference"]
        ohms = [value for word in arguments if (value := impedance(word))]
        if len(ohms) < len(arguments):
            message = "a reference impedance is not a positive number. Give it in ohm."
            raise document.fault(line, message)
    elif len(ohms) == 1:
        ohms *= records.ports
    if len(ohms) != records.ports:
        message = f"{len(ohms)} reference impedances for {records.ports} ports. Give one for each."
        raise document.fault(line, message)
    return np.tile(np.array(ohms, dtype=complex), (len(records.lines), 1))


def _port_impedances(document: Document, records: Records) -> np.ndarray:
    """HFSS follows each sample with its references: one a port, or a matrix of them."""
    lines = [line for line, _ in document.impedances]
    samples, ports = len(records.lines), records.ports
    owners = np.searchsorted(records.lines, lines, side="right") - 1
    records.refuse(
        np.bincount(owners, minlength=samples) != 1,
        'this sample needs one "! Port Impedance" comment, like the others. If the file is cut '
        "short, copy it again.",
    )
    numbers, counts = parse_rows(document, [row for _, row in document.impedances], lines)
    width = 2 * ports**2 if counts[0] == 2 * ports**2 else 2 * ports
    if np.any(wrong := counts != width):
        raise document.fault(
            lines[wrong.argmax()],
            f"{counts[wrong.argmax()]} numbers where the port impedances take {width}. "
            "If the file is cut short, copy it again.",
        )
    z0: np.ndarray = numbers.view(complex).reshape(samples, -1, ports)
    document.notes.append('took the references from the "Port Impedance" comments')
    if z0.shape[1] > 1:
        if np.any(z0 * (1 - np.eye(ports))):
            document.notes.append("left out the coupling between the port impedances")
        z0 = np.diagonal(z0, axis1=1, axis2=2)
    z0 = z0.reshape(samples, ports)
    message = "a port impedance is zero, negative or huge. Export it renormalised to 50 ohm."
    records.refuse((z0 == 0) | (z0.real < 0) | (abs(z0) >= limits.MAX_VALUE), message)
    return z0


def _as_power_waves(
    document: Document, s: np.ndarray, z0: np.ndarray, waves: str
) -> tuple[np.ndarray, np.ndarray]:
    if waves == "power" or not z0.imag.any():
        return s, z0
    # A mode below its cut-off has a reactive impedance, for which power waves do not exist.
    target = np.where((z0.real > 0).all(axis=0), z0, 50)
    if np.any(target != z0):
        document.notes.append("referred the ports with a purely reactive impedance to 50 ohm")
    document.notes.append(f"converted S from {waves} waves to power waves")
    return conversions.power_waves(s, z0, waves, target), target


def _modes(document: Document, z0: np.ndarray) -> np.ndarray | None:
    """The orthogonal (modes, ports) matrix that makes mixed-mode waves of single-ended ones."""
    if "mixed mode order" not in document.keywords:
        return None
    line, names = document.keywords["mixed mode order"]
    ports = z0.shape[1]
    modes = np.zeros((ports, ports))
    for mode, name in zip(modes, names, strict=False):
        match = _MODE.fullmatch(name.lower())
        at = [int(port) - 1 for port in match.group(1, 3, 4) if port] if match else []
        if not match or not all(0 <= port < ports for port in at):
            break
        mode[at] = [1] if match[1] else np.array([1, -1 if match[2] == "d" else 1]) / np.sqrt(2)
        if np.any(z0[:, at[0]] != z0[:, at[-1]]):
            message = f"the ports of {name} have different references. Give both the same."
            raise document.fault(line, message)
    if len(names) != ports or not np.allclose(modes @ modes.T, np.eye(ports)):
        raise document.fault(
            line,
            f"the mixed-mode order does not cover the {ports} ports. Name each once as in S3, "
            "or in a pair as in D1,2 C1,2.",
        )
    return modes


def _mode_signs(modes: np.ndarray) -> np.ndarray:
    """1 for a differential mode, -1 for a common one, and 0 for a single port."""
    return 1 - modes.sum(axis=1) ** 2
