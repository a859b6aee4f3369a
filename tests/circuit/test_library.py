from dataclasses import replace

import numpy as np
import pytest

from bridge import InputError, fit_fet
from bridge.circuit.extrinsics import read_extrinsics
from bridge.circuit.library import load_library
from bridge.circuit.render import subcircuit
from bridge.methods.fet.assembly import decode
from bridge.methods.fet.space import Space

STATZ = """<Library version="1">
  <Element model="Statz" type="Source" branch="DS">
    <Parameter name="beta" unit="A/V^2" start="Imax/Vswing^2" lower="0" upper="20*Imax/Vswing^2" role="amplitude"/>
    <Parameter name="vto" unit="V" start="Vt" lower="Vt - 2*Vswing" upper="Vt + Vswing"/>
    <Parameter name="b" unit="1/V" start="0.3" lower="0" upper="10"/>
    <Parameter name="alpha" unit="1/V" start="2/Vknee" lower="0.1/Vknee" upper="20/Vknee" log="true"/>
    <Parameter name="lambda" unit="1/V" start="0" lower="0" upper="1/Vdmax"/>
    <Let name="u">ramp(vg - vto, 0.001)</Let>
    <Let name="knee">1 - (1 - max(min(alpha*vd/3, 1), -1))^3</Let>
    <Current>beta*u^2/(1 + b*u)*knee*(1 + lambda*vd)</Current>
  </Element>
</Library>"""  # noqa: E501


def library_with(tmp_path, text):
    (tmp_path / "mine.xml").write_text(text)
    return load_library([tmp_path / "mine.xml"])


def test_each_family_has_a_source_and_a_capacitor_and_diode_on_both_junctions():
    library = load_library()
    for family in ("Curtice", "Materka", "Chalmers"):
        assert ("DS", family, "Source") in library
        for place in ("GS", "GD"):
            assert "Charge" in library[place, family, "Capacitor"].equations
            assert "Current" in library[place, family, "Diode"].equations


def test_a_fourth_family_with_the_true_equation_wins(tmp_path, mesfet, unchecked):
    (tmp_path / "statz.xml").write_text(STATZ)
    dc = replace(mesfet, spectra=(None,) * len(mesfet))
    result = fit_fet(dc, generations=1, library=tmp_path / "statz.xml", workers=2)
    assert "Statz Source" in result.model.structure["DS"]
    assert result.model.scores["all"].by_output["id"] < 1e-3


def test_a_users_entry_replaces_a_built_in_one(tmp_path, target):
    space = Space.of(target, library_with(tmp_path, STATZ.replace("Statz", "Curtice")), 4, {})
    assert "ds_i1_vto" in subcircuit(decode(space.pure("Curtice"), space).circuit())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*knee*", "*kne*", r"line 10: .*kne is unknown"),
        ("ramp(", "system(", r"line 8: .*system\(\) is unknown"),
        ('name="b"', 'name="vd"', "line 5: the name vd is reserved"),
        ('name="b"', 'name="BETA"', "line 5: the name BETA is reserved or already used"),
        ('name="b"', 'name="b&#10;.control"', "line 5"),
        (' upper="10"', "", "line 5: .*upper"),
        ("</Element>", "", "not valid XML"),
        ('version="1"', 'version="4"', "later evospice"),
        ("<Library", '<!DOCTYPE Library [<!ENTITY a "1">]><Library', "no DOCTYPE"),
        ("u^2/", "((((u^8)^8)^8)^8)/", "too large"),
    ],
)
def test_a_faulty_library_is_refused_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"mine\.xml.*{message}"):
        library_with(tmp_path, STATZ.replace(old, new))


def test_a_start_outside_its_bounds_is_refused(tmp_path, target):
    library = library_with(tmp_path, STATZ.replace('start="0.3"', 'start="11"'))
    with pytest.raises(InputError, match="parameter b starts at 11"):
        Space.of(target, library, 4, {})


@pytest.mark.parametrize(
    "text",
    [
        "# pads\nRg = 1.5 ohm\nLg = 45 pH\ncpg: 20 fF\n",
        ".param rg=1.5\r\n.param lg=45p\r\n.param cpg=20f\r\n",
        "Rg,1500m\nLG,0.045nH\nCpg,2e-14 F\n",
        '{"Rg": 1.5, "lg": 45e-12, "cpg": 2e-14}',
    ],
)
def test_extrinsics_are_read_as_people_write_them(tmp_path, text):
    (tmp_path / "e.txt").write_text(text, encoding="utf-8-sig")
    found = read_extrinsics(tmp_path / "e.txt")
    np.testing.assert_allclose([found[k] for k in ("rg", "lg", "cpg")], [1.5, 45e-12, 2e-14])


@pytest.mark.parametrize("line", ["Lx = 1 pH", "Lg = 45", "Lg = 45 pF", "Rd = -1", "Rg", "Rs = 3"])
def test_a_bad_extrinsic_names_its_line(tmp_path, line):
    (tmp_path / "e.txt").write_text(f"Rs = 1\n{line}\n")
    with pytest.raises(InputError, match=r"e\.txt, line 2"):
        read_extrinsics(tmp_path / "e.txt")
