"""What any device's model should do, whatever the data says."""

import numpy as np

from bridge.data.conversions import admittances
from bridge.data.targets.biases import Biases
from bridge.data.targets.transistor import Target
from bridge.data.units import engineering
from bridge.device import FET, INPUT, OUTPUT
from bridge.errors import SimulationError
from bridge.results.checks.power import operating_drive
from bridge.results.plots import Check, Figure, Trace
from bridge.spice import stress
from bridge.spice.benches import Subcircuit, respond


def _currents(model: Subcircuit, *volts: np.ndarray | float) -> np.ndarray:
    """(ports, points), at each port's voltages."""
    voltages = np.column_stack(np.broadcast_arrays(*volts))
    return respond(model, Biases.grid(voltages), strict=True).currents.T


def _amps(target: Target) -> float:
    """The size of the output current. Without a measured one, what the top voltage gives in 1 k."""
    return (
        target.ranges.get(target.device.output.current)
        or float(np.abs(target.biases.box).max()) / 1e3
    )


def shows_charge(target: Target) -> bool:
    """Whether the data holds S-parameters or a capacitance."""
    return len(target.biases.freq) > 0 or target.biases.metered is not None


def zero_bias(model: Subcircuit, target: Target, name: str) -> Check:
    zeros = np.zeros(len(target.device.ports))
    current, limit = float(np.abs(_currents(model, *zeros)).max()), 1e-6 * _amps(target)
    detail = f"{_amount(current)} flows; the limit is {_amount(limit)}."
    return Check(name, current <= limit, detail, values={"current": current})


def _amount(amps: float) -> str:
    return engineering(amps if amps >= 1e-18 else 0, "A", 2)


def zero_output(model: Subcircuit, target: Target, name: str) -> Check:
    """A conducting gate drives a current of its own, so those biases are left out."""
    low, high = target.biases.box[:, INPUT]
    control, main = np.abs(_currents(model, np.linspace(low, high, 15), 0.0))
    limit, word = 1e-4 * _amps(target), target.device.input.word
    excess = float(np.where(control <= limit / 10, np.maximum(main - control, 0), 0).max())
    detail = f"At most {_amount(excess)} beyond the {word}'s; the limit is {_amount(limit)}."
    return Check(name, excess <= limit, detail, values={"current": excess})


def beyond_range(model: Subcircuit, target: Target, name: str) -> Check:
    stress.withstand(model, target.biases)
    device = target.device
    ends = np.sort(device.polarity * stress.beyond(target.biases, device)[[0, -1]], axis=0)
    spans = " and ".join(
        f"{port.labels[0].lower()}={low:.3g} to {high:.3g} V"
        for port, low, high in zip(device.ports, *ends, strict=True)
    )
    return Check(name, True, f"From {spans}, and in an overdriven transient.")


def smooth(model: Subcircuit, target: Target, name: str) -> Check:
    """Zoom in on the roughest spot of each curve. A jump stays as large; a bend fades."""
    (low, high), freq = target.biases.box, target.biases.freq
    hertz = freq.max() / 100 if len(freq) else 1e8
    device = target.device
    labels = ["I", "dI/dV", "C"]
    if device.is_transistor:
        labels = "I{1} gm g{1}{2} C{0}{0} C{0}{1}".format(*device.pins).split()
    conducted = len(device.ports) + 1
    labels = labels if shows_charge(target) else labels[:conducted]
    # A junction's current grows by 1 % in a quarter of a millivolt.
    zooms = 4 if device.kind == FET.kind else 7

    def slopes(start: np.ndarray, stop: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        points = np.linspace(start, stop, count)
        found = respond(model, Biases.grid(points, np.array([hertz])), reltol=1e-6)
        y = admittances(found.s)
        parts = [found.currents[:, OUTPUT], *y[:, OUTPUT].real.T, *y[:, INPUT].imag.T]
        return points, np.column_stack(parts[: len(labels)])

    # A diode's forward range is short beside its reverse one, so each has a cut of its own.
    zero = np.clip(0, low, high)
    lines, cuts = [(low, zero), (zero, high)], "over"
    if device.is_transistor:
        across, cuts = (
            [low + share * (high - low) for share in (0.2, 0.8)],
            "along four cuts through",
        )
        lines = [((low[INPUT], at[OUTPUT]), (high[INPUT], at[OUTPUT])) for at in across]
        lines += [((at[INPUT], low[OUTPUT]), (at[INPUT], high[OUTPUT])) for at in across]
    curves = [slopes(np.array(start), np.array(stop), 41) for start, stop in lines]
    sizes = np.nan_to_num(np.abs([values for _, values in curves])).max(axis=(0, 1))
    sizes[conducted:] = sizes[conducted:].max(initial=0)
    sizes = np.maximum(sizes, 1e-12)
    worst, where = 0.0, ""
    for points, values in curves:
        for zoom in range(zooms + 1):
            steps = np.nan_to_num(np.diff(values / sizes, axis=0))
            around = np.pad(steps, ((1, 1), (0, 0)), mode="reflect")
            rough = np.abs(steps - (around[:-2] + around[2:]) / 2)
            k, which = np.unravel_index((rough + 1e-3 * np.abs(steps)).argmax(), rough.shape)
            if zoom < zooms:
                points, values = slopes(points[max(k - 1, 0)], points[min(k + 2, len(steps))], 13)
        if (jump := float(np.abs(steps[k, which]))) >= worst:
            worst, bias = jump, target.device.describe(points[k], 4)
            where = f"{labels[which]} jumps by {jump:.1%} of its size at {bias}."
    if not any(np.isfinite(values).any() for _, values in curves):
        raise SimulationError("no solution inside the measured range")
    fine = f"No jump in {', '.join(labels)} {cuts} the measured range."
    return Check(name, worst <= 0.01, fine if worst <= 0.01 else where, values={"jump": worst})


def conserves_charge(model: Subcircuit, target: Target, name: str) -> Check:
    """A capacitance that is no charge's derivative pumps a DC current round a loop of biases.

    That current changes sign with the loop's direction. So does a small share of a conducted
    current, through its delay, so a second loop stays where the device is off.
    """
    (low, high), hertz = target.biases.box, stress.round_trip_hertz(target.biases)
    shares = []
    for top in (high, np.array([low[INPUT] + (high - low)[INPUT] / 4, high[OUTPUT]])):
        means, peaks = _last_period(*stress.round_trip(model, target.biases, top, 4))
        pumped, conducted = np.abs(means[0] - means[1]) / 2, np.abs(means.mean(axis=0))
        shares.append(np.maximum(pumped - conducted / 2, 0) / np.maximum(peaks, 1e-12))
    share = float(np.max(shares))
    detail = f"{share:.2%} of the peak current at {engineering(hertz, 'Hz')}; the limit is 1%."
    return Check(name, share <= 0.01, detail, values={"share": share})


def _last_period(time: np.ndarray, branches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean currents (2 ways, 2 ports), and each port's peak."""
    last = 3 + np.arange(2000) / 2000
    currents = np.reshape([np.interp(last, time, one) for one in branches], (2, 2, -1))
    return currents.mean(axis=2), np.abs(currents).max(axis=(0, 2))


def gummel(model: Subcircuit, target: Target, name: str) -> Check:
    """With the output at +x and the common pin at -x, a symmetric channel's current is odd in x."""
    x = np.linspace(-1, 1, 41) * 0.025 * (np.abs(target.biases.box[:, OUTPUT]).max() or 1)
    control, main = _currents(model, operating_drive(target).bias[INPUT] + x, 2 * x)
    channel, path = main + control / 2, target.device.path
    skew = float(np.abs(channel + channel[::-1]).max() / max(np.ptp(channel), 1e-30))
    detail = f"The {path} current is {skew:.1%} off symmetry; only switches and mixers need it."
    slope = Trace("model", (x[1:] + x[:-1]) / 2, np.diff(channel) / np.diff(x))
    figure = Figure("Gummel test", "Vx", "dI/dVx", [slope], "V", "S")
    return Check(name, skew <= 0.01, detail, False, {"asymmetry": skew}, [figure])
