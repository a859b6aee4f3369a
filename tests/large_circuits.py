"""Passive circuits of many parts and ports, and their S by a nodal solution of their own."""

import numpy as np

from bridge.circuit.circuit import Circuit, Part


def circuit_of(ports, *rows):
    """A row is a name, two nodes, the value, and for a line its impedance."""
    parts = tuple(Part(name[0].upper(), name, (a, b)) for name, a, b, *_ in rows)
    values = {row[0]: row[3] for row in rows} | {f"{r[0]}_z0": r[4] for r in rows if len(r) > 4}
    return Circuit((*(f"p{k + 1}" for k in range(ports)), "ref"), parts, values=values)


def tangle(ports, elements, seed=0, longest=25.13e-9):
    """A tree of lossy coils with shunts, bridges and couplings, and lines from 1.6 ps up."""
    rng, rows = np.random.default_rng(seed), []

    def add(kind, a, b, *values):
        rows.append((f"{kind}{sum(row[0][0] == kind for row in rows) + 1}", a, b, *values))

    def spread(value):
        return value * 10 ** rng.uniform(-0.5, 0.5)

    inner = [f"n{k}" for k in range(max((elements - ports) // 5, 4))]
    for k in range(1, len(inner)):
        add("l", inner[rng.integers(max(k - 3, 0), k)], f"m{k}", spread(5e-9))
        add("r", f"m{k}", inner[k], spread(1))
    for port in range(ports):
        add("r", f"p{port + 1}", inner[port * (len(inner) - 1) // max(ports - 1, 1)], spread(2))
    add("k", "l1", "l2", 0.999998)
    if longest:
        add("t", inner[0], inner[-1], longest, 60)
        add("t", inner[1], inner[3], 1.6e-12, 90)
        add("t", inner[2], "far", 1e-10, 40)
        add("t", inner[-1], "ref", 3e-10, 70)
    while len(rows) < elements:
        k = rng.integers(len(inner))
        other = inner[k - 2] if k > 1 and rng.random() < 0.4 else "ref"
        add(
            *(
                ("c", inner[k], other, spread(1e-12))
                if len(rows) % 3
                else ("r", inner[k], other, 2e3)
            )
        )
    return circuit_of(ports, *rows)


def nodal_s(circuit, freq):
    nodes = [node for part in circuit.parts if part.kind != "K" for node in part.nodes]
    index = {node: k for k, node in enumerate(dict.fromkeys(["ref", *circuit.pins, *nodes]))}
    unit, values, ports = np.eye(len(index))[:, 1:], circuit.values, len(circuit.pins) - 1
    coils = [part.name for part in circuit.parts if part.kind == "L"]
    s, size = 2j * np.pi * freq[:, None, None], len(index) - 1
    matrix = np.zeros((len(freq), size + len(coils), size + len(coils)), complex)
    matrix[:, :ports, :ports] = np.eye(ports) / 50
    for part in circuit.parts:
        value = values[part.name]
        if part.kind == "K":
            i, j = (size + coils.index(name) for name in part.nodes)
            mutual = value * np.sqrt(values[part.nodes[0]] * values[part.nodes[1]])
            matrix[:, i, j] = matrix[:, j, i] = -s[:, 0, 0] * mutual
            continue
        a, b = (unit[index[node]] for node in part.nodes)
        if part.kind == "L":
            k = size + coils.index(part.name)
            matrix[:, k, :size] = matrix[:, :size, k] = a - b
            matrix[:, k, k] = -s[:, 0, 0] * value
        elif part.kind == "T":
            own, across = np.outer(a, a) + np.outer(b, b), np.outer(a, b) + np.outer(b, a)
            ohms = values[f"{part.name}_z0"] * np.sinh(s * value)
            matrix[:, :size, :size] += (own * np.cosh(s * value) - across) / ohms
        else:
            siemens = s * value if part.kind == "C" else 1 / value
            matrix[:, :size, :size] += siemens * np.outer(a - b, a - b)
    return np.linalg.inv(matrix)[:, :ports, :ports] / 25 - np.eye(ports)
