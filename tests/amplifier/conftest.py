"""An amplifier as a designer would type it for the stock ngspice program."""

import subprocess

import numpy as np
import pytest

# The cycles in a beat and in a run, the time steps in a cycle, and a choke's L/R in cycles.
BEAT, CYCLES, POINTS, CHOKE = 10, 50, 200, 2


@pytest.fixture
def plain(ngspice_program, tmp_path):
    """Each port has a resistor and a choke to its supply.

    It returns the arguments with which `amplify` has those terminations, and the figures.
    """

    def run(model, bias, ohms, hertz, dbm, tones=1):
        peak = np.sqrt(8 * 50 * 1e-3 * 10 ** (dbm / 10)) / tones
        step, stop = 1 / hertz / POINTS, CYCLES / hertz
        (tmp_path / "plain.cir").write_text(
            f"""plain
{model.netlist()}
Vin a 0 {bias[0]}
V1 b a sin(0 {peak} {hertz})
V2 c b sin(0 {peak * (tones - 1)} {hertz * (1 + 1 / BEAT)})
Rin c in 50
Lin a in {CHOKE * 50 / hertz}
Vout supply 0 {bias[1]}
Rout supply out {ohms}
Lout supply out {CHOKE * ohms / hertz}
X1 in out 0 model
.options reltol=1e-5 trtol=1000
.control
set num_threads=1
tran {step} {stop} 0 {step}
wrdata waves v(out) i(vout)
.endc
.end
"""
        )
        subprocess.run([ngspice_program, "-b", "plain.cir"], cwd=tmp_path, capture_output=True)
        time, volts, _, amps = np.loadtxt(tmp_path / "waves").T
        at = stop - step * np.arange(BEAT * POINTS)
        watts = 2 * np.abs(np.fft.rfft(np.interp(at, time, volts)) / len(at)) ** 2 / ohms
        out = 10 * np.log10(watts / 1e-3)
        figures = {
            "tone_dbm": out[BEAT],
            "im3_lower_dbc": out[BEAT - 1] - out[BEAT],
            "im3_upper_dbc": out[BEAT + 2] - out[BEAT + 1],
        }
        if tones == 1:
            figures = {f"h{k}_dbc": out[k * BEAT] - out[BEAT] for k in (2, 3)}
            figures["pout_dbm"] = out[BEAT]
            figures["efficiency"] = -100 * watts[BEAT] / bias[1] / np.interp(at, time, amps).mean()
        shares = 1 / (1 + 1 / (2j * np.pi * CHOKE * np.array([1 / BEAT, *range(1, 9)])))
        arguments = {"source": 50 * shares[1:], "load": ohms * shares[1:], "spacing": hertz / BEAT}
        return arguments | {"baseband": shares[0] * np.array([50, ohms])}, figures

    return run
