"""What kind of thing is modelled: its pins, what sets its bias, its branches and its shell.

Readers, the tuner, the benches, the checks and the exports take these facts from a `Device`.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

# The places of the ports on any axis of ports, and in `Device.ports`. A diode's one port is both.
INPUT, OUTPUT = 0, -1
# What a model may depend on beside its ports: the body's voltage, and the ambient in Celsius.
BODY, AMBIENT = "vb", "temp"
# Their values in a simulator that is told nothing.
USUAL_CONDITIONS = {BODY: 0.0, AMBIENT: 27.0}
ZERO_CELSIUS = 273.15
# The search and the library's readers know every device's places by the FET's names for them.
BRANCHES, TERMINALS = ("GS", "GD", "DS"), ("Gate", "Drain")

UNITS = {"r": "ohm", "l": "H", "c": "F", "g": "S"}


@dataclass(frozen=True)
class Port:
    """A pin that is measured against the common one, with the names of its data's columns.

    aliases: other names that an option may give the voltage. labels: the voltage and the current
    as an engineer writes them.
    """

    pin: str
    word: str
    voltage: str
    current: str
    labels: tuple[str, str]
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
        return {part: UNITS[part[0]] for part in self.parts}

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
    path: the word for what carries the output's current. types: its name for each polarity.
    capacitances: the columns that a meter may give, each as a sum of the entries of Im(Y)/omega.

    polarity: 1, or -1 for a p-channel or pnp device. A fit sees such a device in a mirror, with
    every voltage and current reversed. body: it has a further pin, which carries no current.
    """

    kind: str
    ports: tuple[Port, ...]
    common: str
    branches: Mapping[str, tuple[str, str]]
    shell: Shell
    path: str = "channel"
    types: tuple[str, str] = ("", "")
    capacitances: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    polarity: int = 1
    body: bool = False

    @property
    def title(self) -> str:
        """Its type and kind, as in `p-channel FET`."""
        return f"{self.types[self.polarity < 0]} {self.kind}".strip()

    @property
    def is_transistor(self) -> bool:
        return len(self.ports) > 1

    @property
    def input(self) -> Port:
        return self.ports[INPUT]

    @property
    def output(self) -> Port:
        return self.ports[OUTPUT]

    @property
    def pins(self) -> tuple[str, ...]:
        """The ports, then the common pin."""
        return self.shell.pins

    @property
    def netlist_pins(self) -> tuple[str, ...]:
        return self.pins + ("b",) * self.body

    @property
    def places(self) -> dict[str, str]:
        """Its own name for each of BRANCHES and TERMINALS that it has."""
        terminals = [port.word.capitalize() for port in self.ports]
        pairs = (BRANCHES, list(self.branches)), (TERMINALS, terminals)
        return {k: x for keys, own in pairs for k, x in zip(keys[-len(own) :], own, strict=True)}

    @property
    def words(self) -> tuple[str, ...]:
        """What each of `netlist_pins` is called in a sentence."""
        return (*(port.word for port in self.ports), self.common) + ("body",) * self.body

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

    @property
    def labels(self) -> dict[str, str]:
        """By the names of its data's columns: `vg` is `Vbe` to a bipolar transistor."""
        own = ((p.voltage, p.current, *p.labels) for p in self.ports)
        return {key: label for v, i, a, b in own for key, label in ((v, a), (i, b))}

    def sign_of(self, variable: str) -> int:
        """From a variable's true value to the one that a fit sees, and back."""
        return 1 if variable == AMBIENT else self.polarity

    def describe(self, volts: Iterable[float], digits: int = 6) -> str:
        """A bias as the fit sees it, in a sentence with its true signs: `vg=-0.5 V, vd=3 V`."""
        pairs = zip((port.labels[0].lower() for port in self.ports), volts, strict=True)
        return ", ".join(f"{key}={self.polarity * x + 0.0:.{digits}g} V" for key, x in pairs)


def _usual_shell(first: str, second: str, common: str) -> Shell:
    """The pads are outermost; then each lead is an inductor and a resistor in series."""
    pins = first, second, common
    parts = {f"cp{pin}": (pin, common) for pin in pins[:-1]}
    for pin in pins:
        parts |= {f"l{pin}": (pin, f"{pin}x"), f"r{pin}": (f"{pin}x", f"{pin}i")}
    return Shell(pins, tuple(f"{pin}i" for pin in pins), parts)


_INPUT_C, _OUTPUT_C, _FEEDBACK_C = (1, 0, 0, 0), (0, 0, 0, 1), (0, -1, 0, 0)
_INPUT_TO_COMMON, _OUTPUT_TO_COMMON = (1, 1, 0, 0), (0, 1, 0, 1)


FET = Device(
    kind="FET",
    ports=(
        Port("g", "gate", "vg", "ig", ("Vg", "Ig"), aliases=("vgs", "vbe", "vb")),
        Port("d", "drain", "vd", "id", ("Vd", "Id"), aliases=("vds", "vce", "vc")),
    ),
    common="source",
    branches={"GS": ("g", "s"), "GD": ("g", "d"), "DS": ("d", "s")},
    shell=_usual_shell("g", "d", "s"),
    types=("n-channel", "p-channel"),
    capacitances=dict.fromkeys(("cgg", "ciss"), _INPUT_C)
    | dict.fromkeys(("cdd", "coss"), _OUTPUT_C)
    | dict.fromkeys(("cgd", "crss"), _FEEDBACK_C)
    | {"cgs": _INPUT_TO_COMMON, "cds": _OUTPUT_TO_COMMON, "cdg": (0, 0, -1, 0)},
)
# Its data has the FET's columns, since a file need not say which of the two it holds.
BIPOLAR = Device(
    kind="bipolar transistor",
    ports=(
        Port("b", "base", "vg", "ig", ("Vbe", "Ib"), aliases=("vbe", "vb")),
        Port("c", "collector", "vd", "id", ("Vce", "Ic"), aliases=("vce", "vc")),
    ),
    common="emitter",
    branches={"BE": ("b", "e"), "BC": ("b", "c"), "CE": ("c", "e")},
    shell=_usual_shell("b", "c", "e"),
    path="transport",
    types=("npn", "pnp"),
    capacitances={"cbe": _INPUT_TO_COMMON, "cbc": _FEEDBACK_C, "cce": _OUTPUT_TO_COMMON},
)
DIODE = Device(
    kind="diode",
    ports=(Port("a", "anode", "v", "i", ("V", "I"), aliases=("va", "vak")),),
    common="cathode",
    branches={"AK": ("a", "k")},
    shell=Shell(
        pins=("a", "k"),
        core=("ai", "k"),
        parts={"cpa": ("a", "k"), "la": ("a", "ax"), "ra": ("ax", "ai")},
    ),
    path="junction",
    capacitances=dict.fromkeys(("c", "cp", "cs"), (1,)),
)
DEVICES = (FET, BIPOLAR, DIODE)
# By the word that `--device` takes.
TRANSISTORS = {
    one.types[one.polarity < 0]: one
    for device in (FET, BIPOLAR)
    for one in (device, replace(device, polarity=-1))
}
# The unit of every device's voltages and currents, and of the frequency.
VARIABLE_UNITS = {key: unit for one in DEVICES for key, unit in one.units.items()} | {"freq": "Hz"}
# The order in which files, tables and stored chromosomes list the FET's extrinsics.
EXTRINSICS = {key: UNITS[key[0]] for key in ("rg", "rd", "rs", "lg", "ld", "ls", "cpg", "cpd")}


def device_biased_by(variables: Collection[str]) -> Device | None:
    """The device whose voltages are all among the data's variables, if there is one."""
    return next((device for device in DEVICES if set(device.voltages) <= set(variables)), None)


def device_with_pins(pins: tuple[str, ...], polarity: int = 1) -> Device:
    """The device that a circuit models. One with pins of other names is spoken of as a FET."""
    known = (*DEVICES, replace(FET, body=True))
    found = next((device for device in known if device.netlist_pins == pins), FET)
    return replace(found, polarity=polarity)


def device_named_in(columns: Collection[str]) -> Device:
    """The device with a voltage or a current among these names. Failing one, it is the FET."""
    return next((device for device in DEVICES if device.units.keys() & columns), FET)
