"""Tables as simulators and network analysers write them, and tables with no known name."""

import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bridge.data import read
from bridge.errors import InputError


def test_ltspice_steps_become_variables(load):
    steps = ("Vgs=600m R=1.5K  (Run: 1/2)", "Vgs=-1.2 R=2Meg  (Step: 2/2)")
    data = load("vds\tid\n" + "".join(f"Step Information: {s}\n0\t0\n1\t0.1\n" for s in steps))
    assert list(data.variables["vg"]) == [0.6, 0.6, -1.2, -1.2]
    assert list(data.variables["R"]) == [1500, 1500, 2e6, 2e6]


ADS = '"freq\nReferences : []\nType : Real","S(2,1)\nReferences : []\nComplex Format : {}"\n'
FIELDFOX = "! FILETYPE CSV\n! DATA Freq,{}\n! FREQ UNIT GHz\n! DATA UNIT {}\nBEGIN\n2,{}\nEND\n"
ANRITSU = "MS46122B\n!PARAMETER:,S11,S21\nPNT,FREQ1.GHZ,REAL1,IMAG1,FREQ2.GHZ,LOGMAG2,PHASE2.DEG\n"


@pytest.mark.parametrize(
    "text",
    [
        ADS.format("dB/Deg") + "2.000 GHz,20.000 / 90.000 \n",
        ADS.format("Real/Imag") + "2.000 GHz,0.000 + j10.000\n",
        '"Freq\n(GHz)","S21\nre","S21\nim"\n2,0,10\n',
        FIELDFOX.format("S21,S21", "dB,Degrees", "20,90"),
        FIELDFOX.format("S21 Log Mag,S21 Phase", "dB", "20,90"),
        FIELDFOX.format("S21", "Real/Imag", "0,10"),
        FIELDFOX.format("S21", "RI", "0,10"),
        ANRITSU + "1,2,0.5,0,2,20,90\n",
        "!PARAMETER:,S11,S21\nREAL2,IMAG2,FREQ1.GHZ,REAL1,IMAG1\n0,10,2,0.5,0\n",
        "# Measurement: S21\nFrequency (GHz),Magnitude (dB),Phase (deg)\n2,20,90\n",
    ],
)
def test_each_way_to_name_a_trace_gives_the_same_value(load, text):
    (spectrum,) = load(text).spectra
    assert spectrum.freq == [2e9]
    assert_allclose(spectrum.s[0, 1, 0], 10j, atol=1e-12)


def test_a_comment_with_two_traces_names_neither(load):
    with pytest.raises(InputError, match="--column"):
        load("# S11 or S21\nfreq,real,imag\n1,0.5,0\n2,0.4,0")


def test_halves_of_no_stated_form_can_be_named(load):
    text = FIELDFOX.format("S11", "", "0.5,0.1")
    with pytest.raises(InputError, match="--column"):
        load(text)
    data = load(text, columns={"S11 a": "s11_re", "S11 b": "s11_im"})
    assert data.spectra[0].s.item() == 0.5 + 0.1j


DECK = """divider
v1 a 0 1 ac 1
r1 a b 1k
c1 b 0 1n
.control
ac lin 70 1k 1meg
let s_1_1 = v(b)
let s_2_1 = 2 * v(b)
print s_1_1 s_2_1 > printed.txt
wrdata nameless.txt s_1_1
set wr_vecnames
wrdata written.txt s_1_1 s_2_1
.endc
.end
"""


def test_ngspice_text_is_read_across_its_pages(tmp_path):
    (tmp_path / "deck.cir").write_text(DECK)
    subprocess.run(["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, check=False)
    expected = 1 / (1 + 2j * np.pi * np.linspace(1e3, 1e6, 70) * 1e-6)
    for name in ("printed.txt", "written.txt"):
        (spectrum,) = read(tmp_path / name).spectra
        assert_allclose(spectrum.s[:, :, 0], np.outer(expected, [1, 2]), rtol=1e-5)
    with pytest.raises(InputError, match="set wr_vecnames"):
        read(tmp_path / "nameless.txt")


@pytest.mark.parametrize("gap", [",", "\t", ";", "   "])
@pytest.mark.parametrize(
    "above",
    [
        "",
        "Sweep of the first wafer in the lot\n",
        "Setting|Low|High|Step|Unit\nRange|0|1|0.1|V\n",
        "Name|Vg|Vd\nCompliance|0.1|0.1\n",
    ],
)
def test_unknown_names_are_found_by_the_shape_of_the_table(load, above, gap):
    text = above + "Knob A level|Meter B reading\n1|0.1\n2|0.2\n3|0.3\n"
    data = load(text.replace("|", gap), columns={"Knob A level": "vd", "Meter B reading": "id"})
    assert {name: list(x) for name, x in data.variables.items()} == {
        "vd": [1, 2, 3],
        "id": [0.1, 0.2, 0.3],
    }
