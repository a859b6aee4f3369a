"""Large-signal tables are read in the usual spellings, and never as DC data."""

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from bridge import read
from bridge.cli import app
from bridge.data.targets.harmonic_table import read_harmonics, split_harmonics
from bridge.data.targets.waves import Drive
from bridge.errors import InputError

POWER = "vg,vd,freq,pin,pout,id\n-0.5,3,7.5e9,-10,2,0.02\n-0.5,3,7.5e9,0,11,0.025\n"
DC = "vg,vd,id\n-0.5,1,0.01\n-0.5,3,0.015\n"


def saved(folder, text, name="power.csv", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


@pytest.mark.parametrize("seed", range(12))
def test_round_trip_in_any_spelling_and_at_any_origin_of_time(tmp_path, seed):
    rng = np.random.default_rng(seed)
    vg, vd, ghz, pin, pout = rng.uniform(1, 9, (5, 6))
    zs, zl, ig1, vd3 = rng.uniform(1, 90, (4, 6)) + 1j * rng.uniform(-90, 90, (4, 6))
    ig1 *= 1e-4
    vg1 = np.sqrt(8e-3 * zs.real * 10 ** (pin / 10)) - zs * ig1
    shift = np.exp(1j * rng.uniform(-3, 3, 6))
    columns = {"Vgs [mV]": -1e3 * vg, "VDS": vd, "Frequency (GHz)": ghz}
    columns |= {"Pin_mW": 10 ** (pin / 10)} if seed % 2 else {"Pavs (dBm)": pin}
    columns |= {"Pout2 [W]": 10 ** (pout / 10 - 3)} if seed % 3 else {"POUT_2": pout}
    phasors = {"Zs1": zs, "Gamma_L2": (zl - 50) / (zl + 50), "Vd3": vd3 * shift**3}
    for name, x in (phasors | {"Vgs1": vg1 * shift, "Ig1": ig1 * shift}).items():
        columns |= [
            {f"{name}_re": x.real, f"{name}_im": x.imag},
            {f"mag({name})": abs(x), f"{name} phase [deg]": np.angle(x, deg=True)},
            {f"{name} (dB)": 20 * np.log10(abs(x)), f"{name}_rad": np.angle(x)},
        ][rng.integers(3)]
    names = rng.permutation(list(columns)).tolist()
    rows = [["Load pull"], names, *np.column_stack([columns[name] for name in names]).tolist()]
    if seed % 4:
        text = "\n".join(",;\t"[seed % 4 - 1].join(map(str, row)) for row in rows)
        text = text.replace(".", ",") if seed % 4 == 2 else text
        path = saved(tmp_path, text, encoding="utf-16" if seed > 5 else "utf-8")
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path := tmp_path / "power.xlsx")

    assert split_harmonics(tmp_path) == ([], [path])
    data = read_harmonics(path)
    found = [(*d.bias, d.hertz, d.dbm, *d.source, *d.load) for d in data.drives]
    wanted = np.column_stack([-vg, vd, ghz * 1e9, pin, zs, np.full(6, 50), zl])
    np.testing.assert_allclose(found, wanted, rtol=1e-9)
    np.testing.assert_allclose(data.outputs["pout2"], pout)
    for name, x in {"vg1": vg1, "ig1": ig1, "vd3": vd3}.items():
        np.testing.assert_allclose(data.outputs[f"{name}_re"] + 1j * data.outputs[f"{name}_im"], x)


def test_tables_join_and_empty_outputs_are_unmeasured(tmp_path):
    saved(tmp_path, POWER, "a.csv")
    other = (
        "Vg=-1, Vd=2\nfreq,pin,pout1,pout2,PAE\nGHz,dBm,dBm,dBm,%\n1,1,,-20,5\n1,2,8,-18,6\n1,3,,,7"
    )
    saved(tmp_path, other, "b.csv")
    data = read_harmonics(tmp_path)
    assert data.drives[2:] == (Drive(-1, 2, 1e9, 1), Drive(-1, 2, 1e9, 2))
    np.testing.assert_equal(data.outputs["pout1"], [2, 11, np.nan, 8])
    np.testing.assert_equal(data.outputs["id"], [0.02, 0.025, np.nan, np.nan])
    assert {"b.csv: ignored PAE", "a.csv: took pin, pout in dBm"} <= set(data.notes)


@pytest.mark.parametrize(
    ("names", "row", "message"),
    [
        ("pin,gain", "0,1", "line 1: no measured output"),
        ("pin,pout9", "0,1", "line 1: .*harmonic 9"),
        ("pin[V],pout", "0,1", "line 1: the unit"),
        ("pin,pout,pout1", "0,1,1", "line 1: .*both be pout1"),
        ("pin,vd1_re", "0,1", "line 1: vd1 lacks a half"),
        ("pin[W],pout", "-3,1", "line 2: .*not positive"),
        ("pin,pout,zl2_re,zl2_im", "0,1,-5,0", "line 2: the load has a negative resistance"),
        ("pin,pout,gs1_mag,gs1_deg", "0,1,1,40", "line 2: the source has no resistance"),
        ("pin,pout", "NaN,1", "line 2: .*not a finite number"),
        ("pin,pout", "0,1\n0,3,1e9,,1", 'line 3: "pin" is empty'),
        ("pin,pout", "0,1\n0,3,1e9,2", "line 3: 4 values"),
        ("pout", "1", "line 1: not a large-signal table"),
    ],
)
def test_bad_table_gets_its_place_and_cause(tmp_path, names, row, message):
    with pytest.raises(InputError, match=f"power.csv, {message}"):
        read_harmonics(saved(tmp_path, f"vg,vd,freq,{names}\n0,3,1e9,{row}\n"))


def test_other_commands_leave_the_table_out(tmp_path):
    power, dc = saved(tmp_path, POWER), saved(tmp_path, DC, "dc.csv")
    data = read(tmp_path)
    assert data.variables["id"].tolist() == [0.01, 0.015]
    assert any("power.csv" in note and "evospice map" in note for note in data.notes)
    assert split_harmonics(tmp_path) == ([dc], [power])
    with pytest.raises(InputError, match="evospice map"):
        read(power)


def test_broken_files_and_an_analysers_power_level_are_ordinary(tmp_path):
    files = [
        saved(tmp_path, "pin,freq,s11_re,s11_im\n-20,1e9,0.5,0\n", "s.csv"),
        saved(tmp_path, "power supply log", "log.csv"),
        saved(tmp_path, "PK", "cut.xlsx"),
        tmp_path / "absent.csv",
    ]
    assert split_harmonics(files) == (files, [])


def test_inspect_summarises_the_table_alone_or_among_others(tmp_path):
    power = saved(tmp_path, POWER)
    saved(tmp_path, DC, "dc.csv")
    for given in (power, tmp_path):
        shown = CliRunner().invoke(app, ["inspect", str(given)]).output
        assert "-10 to 0 dBm" in shown
        assert ("2, 0 with S" in shown) == given.is_dir()
