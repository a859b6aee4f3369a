"""What kind of thing is modelled: its pins, what sets its bias, its branches and its shell.

Readers, the tuner, the benches, the checks and the exports take these facts from a `Device`.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

# The places of the two ports on any axis of ports, and in `Device.ports`.
INPUT, OUTPUT = 0, 1

_UNITS = {"r": "ohm", "l": "H", "c": "F", "g": "S"}


@dataclass(frozen=True)
class Port:
    """A pin that is measured against the common one, with the names of its data's columns.

    aliases: other names that an option may give the voltage.
    """

    pin: str
    word: str
    voltage: str
    current: str
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Shell:
    """A network of resistors, inductors and capacitors between a device's pins and its core.

    pins: the ports in order, then the common pin. core: the node at which each meets the core.
    parts: name -> its two nodes. A name starts with its kind: r, l, c, or g for a conductance.
    """

    pins: tuple[str, ...]
    core: tuple[str, ...]
    parts: Mapping[str, tuple[str, str]]

    @property
    def units(self) -> dict[str, str]:
        return {part: _UNITS[part[0]] for part in self.parts}

    def without_zeros(self, values: Mapping[str, float]) -> "Shell":
        """Leave out each part of value zero, and join its ends if it is a resistor or an inductor.

        Some versions of ngspice would turn 0 ohm into 1 milliohm.
        """
        joined: dict[str, str] = {}

        def node(label: str) -> str:
            return node(joined[label]) if label in joined else label

        for part, ends in self.parts.items():
            kept, gone = sorted(map(node, ends), key=lambda end: end not in self.pins)
            if part[0] in "rl" and not values[part] and kept != gone:
                joined[gone] = kept
        parts = {part: (node(a), node(b)) for part, (a, b) in self.parts.items() if values[part]}
        parts = {part: (a, b) for part, (a, b) in parts.items() if a != b}
        return Shell(self.pins, tuple(map(node, self.core)), parts)


@dataclass(frozen=True)
class Device:
    """kind: its name in a sentence. ports: the input, then the output.

    common: the word for the last pin. branches: each one that the element library fills, with the
    pins that its current flows from and to. shell: the extrinsics that a search starts with.
    path: the word for what carries the output's current.
    """

    kind: str
    ports: tuple[Port, ...]
    common: str
    branches: Mapping[str, tuple[str, str]]
    shell: Shell
    path: str = "channel"

    @property
    def input(self) -> Port:
        return self.ports[INPUT]

    @property
    def output(self) -> Port:
        return self.ports[OUTPUT]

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

    @property
    def units(self) -> dict[str, str]:
        """Of the voltages, then the currents."""
        return dict.fromkeys(self.voltages, "V") | dict.fromkeys(self.currents, "A")

    def describe(self, volts: Iterable[float], digits: int = 6) -> str:
        """A bias in a sentence: `vg=-0.5 V, vd=3 V`."""
        pairs = zip(self.voltages, volts, strict=True)
        return ", ".join(f"{key}={value:.{digits}g} V" for key, value in pairs)


FET = Device(
    kind="FET",
    ports=(
        Port("g", "gate", "vg", "ig", aliases=("vgs", "vbe", "vb")),
        Port("d", "drain", "vd", "id", aliases=("vds", "vce", "vc")),
    ),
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
DEVICES = (FET,)
# The unit of every device's voltages and currents, and of the frequency.
VARIABLE_UNITS = {key: unit for one in DEVICES for key, unit in one.units.items()} | {"freq": "Hz"}
# The order in which files, tables and stored chromosomes list the FET's extrinsics.
EXTRINSICS = {key: _UNITS[key[0]] for key in ("rg", "rd", "rs", "lg", "ld", "ls", "cpg", "cpd")}


def device_biased_by(variables: Collection[str]) -> Device | None:
    """The device whose voltages are all among the data's variables, if there is one."""
    return next((device for device in DEVICES if set(device.voltages) <= set(variables)), None)


def device_with_pins(pins: tuple[str, ...]) -> Device:
    """The device that a circuit models. One with pins of other names is spoken of as a FET."""
    return next((device for device in DEVICES if device.pins == pins), FET)


def device_named_in(columns: Collection[str]) -> Device:
    """The device with a voltage or a current among these names. Failing one, it is the FET."""
    return next((device for device in DEVICES if device.units.keys() & columns), FET)
