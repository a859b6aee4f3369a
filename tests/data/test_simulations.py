"""SPICE raw files and Qucs datasets."""

import shutil
import struct
import subprocess

import numpy as np
import pytest

from bridge.data import read
from bridge.errors import InputError

FET = "vg g 0 1\nvd d 0 1\nm1 d g 0 0 n w=10u l=1u\n.model n nmos vto=0.5 kp=1e-4\n"
PORTS = "v1 a 0 dc 0 ac 1 portnum 1 z0 75\nv2 b 0 dc 0 ac 1 portnum 2 z0 75\nr1 a b 50\n"
QUCS = """<Qucs Dataset 0.0.19>
<indep Vds 2>\n+1e+00\n+2e+00\n</indep>
<indep Vgs 2>\n+5e-01\n+7e-01\n</indep>
<dep Vd.I Vds Vgs>\n-1e-03\n-2e-03\n-3e-03\n-4e-03\n</dep>
"""


@pytest.fixture(params=["ascii", "binary"])
def simulate(request, tmp_path):
    """Run the ngspice program, and give the folder that holds its raw file."""
    if not shutil.which("ngspice"):
        pytest.skip("needs the ngspice program")

    def simulate(circuit, *analyses):
        commands = "".join(f"{analysis}\nwrite out.raw\nset appendwrite\n" for analysis in analyses)
        control = f".control\nset filetype={request.param}\n{commands}quit\n.endc\n.end\n"
        (tmp_path / "a.cir").write_text(f"title\n{circuit}{control}")
        subprocess.run(["ngspice", "-b", "a.cir"], cwd=tmp_path, capture_output=True, check=True)
        return tmp_path

    return simulate


def test_a_nested_sweep_among_other_plots_gives_the_square_law(simulate):
    data = read(simulate(FET, "tran 1n 2n", "dc vd 2 3 1 vg 1 2 1"))
    assert len(data) == 4 and "skipped Transient" in " ".join(data.notes)
    expected = 5e-4 * (data.variables["vg"] - 0.5) ** 2
    np.testing.assert_allclose(data.variables["id"], expected, rtol=1e-6)


def test_s_parameters_keep_their_reference(simulate):
    (spectrum,) = read(simulate(f"{PORTS}r2 b 0 75\n", "sp lin 3 1g 2g")).spectra
    np.testing.assert_allclose(spectrum.z0, 75)
    np.testing.assert_allclose(spectrum.s[:, 0, 0], (87.5 - 75) / (87.5 + 75))


def test_a_series_element_has_no_z_to_give_its_reference_away(simulate):
    data = read(simulate(PORTS, "sp lin 3 1g 2g"))
    assumed = "took the ports as 50 ohm" in " ".join(data.notes)
    np.testing.assert_allclose(data.spectra[0].z0, 50 if assumed else 75)


def test_a_raw_file_that_is_cut_short_is_refused(simulate):
    path = simulate(FET, "dc vd 0 3 1") / "out.raw"
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="not the 4 points"):
        read(path)


@pytest.mark.parametrize(("gates", "steps"), [((0.6, 0.9), None), ((0.6, 0.6), {1, 2})])
def test_ltspices_steps_are_numbered_only_if_no_voltage_tells_them_apart(load, gates, steps):
    header = (
        "Title: * a.asc\nPlotname: DC transfer characteristic\nFlags: real forward stepped\n"
        "No. Variables: 4\nNo. Points:     4\nCommand: LTspice XVII\nVariables:\n\t0\tv1\tvoltage\n"
        "\t1\tV(d)\tvoltage\n\t2\tV(g)\tvoltage\n\t3\tId(M1)\tdevice_current\nBinary:\n"
    )
    rows = [(vd, vd, vg, vd * (at + 1) / 1e3) for at, vg in enumerate(gates) for vd in (1, 2)]
    body = b"".join(struct.pack("<dfff", *row) for row in rows)
    data = load(header.encode("utf-16-le") + body, "a.raw")
    assert sorted(data.variables["id"]) == [1e-3, 2e-3, 2e-3, 4e-3]
    assert set(data.variables["vg"]) == set(gates)
    assert (set(data.variables.get("step", ())) or None) == steps


def test_qucs_sweeps_its_first_dependency_fastest(load):
    data = load(QUCS, "a.dat")
    assert data.variables["vg"].tolist() == [0.5, 0.5, 0.7, 0.7]
    assert data.variables["id"].tolist() == [1e-3, 2e-3, 3e-3, 4e-3]


def test_qucs_gives_complex_s_and_leaves_out_what_is_derived(load):
    text = (
        "<Qucs Dataset 0.0.19>\n<indep frequency 1>\n+1e+09\n</indep>\n"
        "<dep S[1,1] frequency>\n+3e-01-j4e-01\n</dep>\n<dep gain frequency>\n-inf\n</dep>\n"
    )
    assert load(text, "a.dat").spectra[0].s[0, 0, 0] == 0.3 - 0.4j


def test_a_qucs_vector_with_a_lost_value_is_refused(load):
    with pytest.raises(InputError, match=r"line 10: Vd.I has 3 values"):
        load(QUCS.replace("-2e-03\n", ""), "a.dat")
