"""Touchstone files as one sweep, by comments, file names and manifests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bridge.data.reading import read
from bridge.errors import InputError


def network(comment="", s11=0.5, freq=(1, 2)):
    header = "".join(f"!{line}\n" for line in comment.splitlines())
    return header + "# GHz S RI R 50\n" + "".join(f"{f} {s11} 0\n" for f in freq)


@pytest.fixture
def folder(tmp_path):
    """Save files by name, and read their folder."""

    def folder(files, **options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        return read(tmp_path, **options)

    return folder


def check(data, **expected):
    assert data.variables.keys() == expected.keys()
    for name, values in expected.items():
        assert_allclose(data.variables[name], values, err_msg=name)


@pytest.mark.parametrize(
    "comment",
    [
        " Vgs=-0.5 Vds=3 Ids=12mA",
        "VGS = -500 mV, VDS = 3 V, ID = 12 mA.",
        "Bias: Vgs=-0,5;Vds=3,Ids=0.012",
        " VAR vg= -0.5\n VAR vd= 3 at 25 C\n VAR id= 12m",
        "Vbe: -0.5 V\nVce: 3 V\nIc[mA]: 12",
        "Vgs=m0.5V Vds=3V Ids=1.2e-2A Temp=25 Date=2024-01-02",
    ],
)
def test_a_comment_gives_the_bias(folder, comment):
    check(folder({"a.s1p": network(comment)}), vg=-0.5, vd=3, id=0.012)


@pytest.mark.parametrize(
    "stem",
    [
        "fet_vg-0.5_vd3",
        "Vgs=m0p5V_Vds=3V",
        "fet_Vg_-0.5_Vd_3.0_run02",
        "VGSn0p5VDS3",
        "fet-vg-500mV-vd3v0",
        "T1 Vgs=-0,5, Vds=3",
    ],
)
def test_a_file_name_gives_the_bias(folder, stem):
    check(folder({f"{stem}.s1p": network()}), vg=-0.5, vd=3)


@pytest.mark.parametrize(
    ("stem", "comment"),
    [
        ("amp_v1_id3", "ID=4711 Points=201 f=3 Freq = 2 GHz S11=1 Z0=75"),
        ("coil_w10um", "Variables:\n w = 10um\n v1 = 3\n vd = 2mm"),
        ("a", "Vds=0..5 Vgs=-1 to 0\nVce=1,2,3"),
        ("a", "Vds=3\nVds=5"),
        ("a", "Vgs = 500 mV/2"),
        ("fet-vg-1-vd-3", ""),
        ("fet_vg0_5", ""),
    ],
)
def test_stray_or_doubtful_labels_give_no_variables(folder, stem, comment):
    check(folder({f"{stem}.s1p": network(comment)}))


def test_a_current_with_no_unit_is_reported_and_can_be_named(folder):
    data = folder({"a.s1p": network("Vds=3 Ids=12")})
    check(data, vd=3)
    assert any('--column "Ids=id[mA]"' in note for note in data.notes)
    check(folder({}, columns={"Ids": "id[mA]"}), vd=3, id=0.012)


def test_the_user_can_name_or_ignore_a_label(folder):
    files = {"a.s1p": network("U1=2 Vds=3 w=4")}
    check(folder(files, columns={"U1": "vg", "Vds": "ignore", "w": "w"}), vg=2, w=4)


@pytest.mark.parametrize(
    "template",
    [
        "< PARAMS\n< h = 7\n< w = {}\n< END PARAMS",
        " Variables:\n  $h = 7mm\n  w = {}mm\n  area = 2*w",
        " Parameters = {{h=7; w={}}}",
        " h=7 w={}",
    ],
)
def test_only_a_geometry_that_varies_is_kept(folder, template):
    check(folder({f"run{w}.s1p": network(template.format(w)) for w in (1, 2)}), w=[1, 2])


def test_geometry_from_file_names_in_one_unit(folder):
    data = folder({"coil_w0.5mm_n2_run01.s1p": network(), "coil_w750um_n3_run02.s1p": network()})
    check(data, w=[0.5, 0.75], n=[2, 3])
    assert data.units == {"w": "mm"}


def test_a_drifting_remark_does_not_become_a_variable(folder):
    data = folder({f"fet_vg{n}_vd3.s1p": network(f"Temp=25.{n}") for n in range(9)})
    check(data, vg=range(9), vd=[3] * 9)
    assert len(data.notes) == 2
    assert "9 files: found vg, vd in the file name" in data.notes[0]


def test_a_set_joins_a_dc_file_by_bias(folder):
    files = {f"fet_vg{vg}_vd3.s1p": network(s11=vg) for vg in (-0.5, 0.25)}
    data = folder(files | {"iv.csv": "Vds,Vgs,Ids[mA]\n3,0.25,40\n3,-0.5,10\n1,0,5\n"})
    check(data, vg=[-0.5, 0.25, 0], vd=[3, 3, 1], id=[0.01, 0.04, 0.005])
    assert [s and s.s[0].item() for s in data.spectra] == [-0.5, 0.25, None]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"dut1.s1p": network(), "dut2.s1p": network()}, "dut1.s1p: no bias.*--bias vg=-0.5,vd=3"),
        ({"a.s1p": network("Vds=3"), "b.s1p": network("Vds=3")}, "b.s1p: no bias.*a.s1p"),
        ({"a.s1p": network("Vgs=0 Vds=3"), "b.s1p": network()}, "b.s1p: no bias"),
        ({f"a-vg-{n}.s1p": network() for n in (1, 2)}, "may or may not be a minus"),
        ({f"vg{n}.s1p": network("Vgs=1") for n in (1, 2)}, "vg2.s1p, line 1: this comment says"),
        ({"a.s1p": network("Vds=1") + network("Vds=2")}, "line 5: vd changes here"),
    ],
)
def test_files_that_cannot_be_placed_are_refused(folder, files, message):
    with pytest.raises(InputError, match=message):
        folder(files)


def test_a_given_bias_joins_bands_and_dc_data(folder):
    files = {"a.s1p": network(), "b.s1p": network(freq=(2, 3)), "iv.csv": "vg,vd,id\n0,3,1\n1,3,2"}
    data = folder(files, bias={"Vgs": 1, "vd": 3})
    check(data, vg=[1, 0], vd=[3, 3], id=[2, 1])
    assert_allclose(data.spectra[0].freq, [1e9, 2e9, 3e9])


def test_a_given_bias_replaces_a_fixed_value_but_not_a_swept_one(folder):
    files = {f"vg{n}.s1p": network("Vds=9") for n in (1, 2)}
    check(folder(files, bias={"vg": 0, "vd": 3}), vg=[1, 2], vd=[3, 3])
    with pytest.raises(InputError, match="--bias vg=nan"):
        folder({}, bias={"vg": np.nan})


def test_a_manifest_places_its_files_and_skips_the_others(folder, tmp_path):
    files = {
        "1.s1p": network("Vgs=7 Ids=2mA", 0.1),
        "raw/b.s1p": network(s11=0.2),
        "open.s1p": network(),
        "list.csv": "File;Vgs [mV];Vds\n1.S1P;-500;3,5\nraw\\b;0;3,5\n;100;1\n",
    }
    data = folder(files)
    check(data, vg=[-0.5, 0, 0.1], vd=[3.5, 3.5, 1], id=[0.002, np.nan, np.nan])
    assert [s and s.s[0].item() for s in data.spectra] == [0.1, 0.2, None]
    assert "skipped open.s1p" in data.notes[1]
    check(read(tmp_path / "list.csv"), **data.variables)


def test_a_manifest_may_be_a_workbook(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for row in (["w [um]", "file"], [10, "a.s1p"], [20, "b.s1p"]):
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    for name in "ab":
        (tmp_path / f"{name}.s1p").write_text(network())
    check(read(tmp_path), w=[10, 20])


def test_a_table_of_samples_is_not_a_manifest(folder):
    data = folder({"all.csv": "file,freq,s11_re,s11_im\ngone.s1p,1,0.5,0\n"})
    assert data.spectra[0].s.item() == 0.5


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a.s1p,0,1\nb.s1p,1,1", 'line 3: no file "b.s1p"'),
        ("a.s1p,0,1\na.s1p,1,1", "line 3: a.s1p is already listed on line 2"),
        ("a.s1p,,1", "line 2: vg is empty"),
    ],
)
def test_a_wrong_manifest_row_is_named(folder, rows, message):
    with pytest.raises(InputError, match=f"list.csv, {message}"):
        folder({"a.s1p": network(), "list.csv": f"file,vg,vd\n{rows}\n"})
