"""What kind of thing is modelled: its pins, what sets its bias, its branches and its shell.

Readers, the tuner, the benches, the checks and the exports take these facts from a `Device`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

_UNITS = {"r": "ohm", "l": "H", "c": "F"}


@dataclass(frozen=True)
class Port:
    """A pin that is measured against the common one, with the names of its data's columns."""

    pin: str
    word: str
    voltage: str
    current: str


@dataclass(frozen=True)
class Shell:
    """A network of resistors, inductors and capacitors between a device's pins and its core.

    pins: the ports in order, then the common pin. core: the node at which each meets the core.
    parts: name -> its two nodes. A name starts with its kind: r, l or c.
    """

    pins: tuple[str, ...]
    core: tuple[str, ...]
    parts: Mapping[str, tuple[str, str]]

    @property
    def units(self) -> dict[str, str]:
        return {part: _UNITS[part[0]] for part in self.parts}

    def without_zeros(self, values: Mapping[str, float]) -> "Shell":
        """Open each capacitor of value zero, and join the ends of each such resistor or inductor.

        Some versions of ngspice would turn 0 ohm into 1 milliohm.
        """
        joined: dict[str, str] = {}

        def node(label: str) -> str:
            return node(joined[label]) if label in joined else label

        for part, ends in self.parts.items():
            kept, gone = sorted(map(node, ends), key=lambda end: end not in self.pins)
            if part[0] != "c" and not values[part] and kept != gone:
                joined[gone] = kept
        parts = {part: (node(a), node(b)) for part, (a, b) in self.parts.items() if values[part]}
        return Shell(self.pins, tuple(map(node, self.core)), parts)


@dataclass(frozen=True)
class Device:
    """kind: its name in a sentence. ports: the input, then the output.

    common: the word for the last pin. branches: each one that the element library fills, with the
    pins that its current flows from and to. shell: the extrinsics that a search starts with.
    """

    kind: str
    ports: tuple[Port, ...]
    common: str
    branches: Mapping[str, tuple[str, str]]
    shell: Shell

    @property
    def pins(self) -> tuple[str, ...]:
        return self.shell.pins

    @property
    def words(self) -> tuple[str, ...]:
        """What each pin is called in a sentence."""
        return (*(port.word for port in self.ports), self.common)

    @property
    def voltages(self) -> tuple[str, ...]:
        return tuple(port.voltage for port in self.ports)

    @property
    def currents(self) -> tuple[str, ...]:
        return tuple(port.current for port in self.ports)


FET = Device(
    kind="FET",
    ports=(Port("g", "gate", "vg", "ig"), Port("d", "drain", "vd", "id")),
    common="source",
    branches={"GS": ("g", "s"), "GD": ("g", "d"), "DS": ("d", "s")},
    # The pads are outermost; then each lead is an inductor and a resistor in series.
    shell=Shell(
        pins=("g", "d", "s"),
        core=("gi", "di", "si"),
        parts={
            "cpg": ("g", "s"),
            "cpd": ("d", "s"),
            "lg": ("g", "gx"),
            "rg": ("gx", "gi"),
            "ld": ("d", "dx"),
            "rd": ("dx", "di"),
            "ls": ("s", "sx"),
            "rs": ("sx", "si"),
        },
    ),
)

# The order in which files, tables and stored chromosomes list the FET's extrinsics.
EXTRINSICS = {key: _UNITS[key[0]] for key in ("rg", "rd", "rs", "lg", "ld", "ls", "cpg", "cpd")}
