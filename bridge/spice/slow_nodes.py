"""Find the nodes of a netlist that hold heat or trapped charge."""

from collections import defaultdict

from bridge.spice.session import Ngspice


def slow_nodes(spice: Ngspice, slower_than: float) -> dict[str, float]:
    """Return the time constant of each node that is a grounded R and C, fed by currents alone.

    A G source that reads the grounded node which it draws from is a resistor without noise.
    """
    spice.run("listing expand")
    touching: defaultdict[str, list[list[str]]] = defaultdict(list)
    for line in spice.stdout.splitlines():
        card = line.partition(":")[2].lower().split()
        if len(card) >= 3 and card[0][0].isalpha():
            for node in set(card[1:3] if card[0][0] in "bcefghilrv" else card[1:]) - {"0"}:
                touching[node].append(card)
    found = {}
    for node, cards in touching.items():
        loads = sorted(card for card in cards if not _is_current(card))
        if [card[0][0] for card in loads] == ["c", "r"] and all("0" in c[1:3] for c in loads):
            farads = _value(spice, loads[0][0], "capacitance")
            ohms = _value(spice, loads[1][0], "resistance")
            silent = (c[0] for c in cards if c[0][0] == "g" and c[1:5] == [node, "0"] * 2)
            siemens = sum(abs(_value(spice, source, "gain")) for source in silent)
            if (tau := farads * ohms / (1 + ohms * siemens)) > slower_than:
                found[node] = tau
    return found


def _is_current(card: list[str]) -> bool:
    kind = card[0][0]
    return kind in "fgi" or (kind == "b" and "".join(card[3:]).startswith("i="))


def _value(spice: Ngspice, device: str, quantity: str) -> float:
    found = spice.vector(f"@{device}[{quantity}]") if device.isascii() else [0.0]
    return float(found[0]) if len(found) else 0.0
