import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge import InputError, Measurements, Spectrum, read
from bridge.cli.source import span
from bridge.data.conversions import admittances, impedances, s_from, scattering
from bridge.data.formats.plain_csv import plain_csv
from bridge.resources import bundled

MESFET = bundled("datasets") / "mesfet.csv"


def write(path, data):
    path.write_text("".join(plain_csv(data)))
    return path


def network(path, freq, y):
    z0 = np.full((len(freq), 2), 50 + 0j)
    return write(path, Measurements({}, (Spectrum(freq, s_from("y", y, z0), z0),)))


def test_band_window_and_swap():
    whole = read(MESFET)
    part = read(
        MESFET, band=(2e9, 5e9), window={"Vgs": (None, -0.5), "vd": (5, 5)}, swap_ports=True
    )
    assert part.variables["vg"].tolist() == [-1, -0.75, -0.5]
    assert part.spectra[0].freq.tolist() == [2e9, 3e9, 4e9, 5e9]
    np.testing.assert_array_equal(part.spectra[0].s[:, 0, 1], whole.spectra[24].s[1:5, 1, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (1, 20)}, "Give a unit"),
        ({"window": {"vg": (3, 4)}}, "vg runs from -1 to 0"),
        ({"window": {"w": (3, 4)}}, "variables are vg"),
        ({"open_dummy": MESFET}, "one whole sweep"),
    ],
)
def test_a_selection_that_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read(MESFET, **options)


@pytest.mark.parametrize(
    ("option", "text", "wanted"),
    [
        ("--band", "1GHz:20GHz", (1e9, 2e10)),
        ("--band", "1-20ghz", (1e9, 2e10)),
        ("--band", "1e8:2G", (1e8, 2e9)),
        ("--band", "500mhz:", (5e8, None)),
        ("--window", "-2:-0.5", (-2, -0.5)),
        ("--window", ":960mV", (None, 0.96)),
    ],
)
def test_spans_are_read_as_typed(option, text, wanted):
    assert span(option, text) == pytest.approx(wanted)


def test_open_short_de_embedding_recovers_a_known_device(tmp_path):
    def parts(freq):
        s = 2j * np.pi * freq[:, None, None]
        pads = s * 1e-15 * np.array([[30, -3], [-3, 25]])
        leads = np.array([[2, 0.5], [0.5, 3]]) + s * 1e-12 * np.array([[40, 8], [8, 35]])
        return (
            pads,
            leads,
            np.array([[0, 0], [0.05, 0.004]]) + s * 1e-15 * np.array([[200, -20], [-20, 60]]),
        )

    freq, finer = np.linspace(1e9, 2e10, 9), np.linspace(5e8, 2.1e10, 60)
    pads, leads, device = parts(freq)
    raw = network(tmp_path / "raw.csv", freq, pads + np.linalg.inv(np.linalg.inv(device) + leads))
    pads, leads, _ = parts(finer)
    opened = network(tmp_path / "open.csv", finer, pads)
    short = network(tmp_path / "short.csv", finer, pads + np.linalg.inv(leads))
    found = read(raw, open_dummy=opened, short_dummy=short).spectra[0]
    np.testing.assert_allclose(found.s, s_from("y", device, found.z0), atol=1e-6)
    with pytest.raises(InputError, match="--band"):
        read(opened, open_dummy=raw)


def test_the_hbts_raw_s_de_embeds_to_its_published_values(public_data):
    folder = public_data / "transistors" / "hbt_npn13g2"
    dummies = {
        "open_dummy": folder / "dummy_open_D54.mdm",
        "short_dummy": folder / "dummy_short_D64.mdm",
    }
    ours = read(folder / "spar_vce.mdm", columns={"S_deemb": "ignore"}, **dummies)
    pairs = zip(ours.spectra, read(folder / "spar_vce.mdm").spectra, strict=True)
    assert max(np.abs(a.s - b.s).max() for a, b in pairs) < 2e-4
    with pytest.raises(InputError, match="already"):
        read(folder / "spar_vce.mdm", **dummies)


@settings(max_examples=25)
@given(st.integers(0, 1000), st.sampled_from([1, 2, 3, 11]), st.sampled_from([50, 75, 40 - 3j]))
def test_the_plain_csv_reads_back(tmp_path_factory, seed, ports, ohms):
    rng = np.random.default_rng(seed)
    s = rng.normal(size=(2, 3, ports, ports, 2)) @ [1, 1j]
    spectra = [
        Spectrum(np.array([1e6, 2e6, 7e9]), one, np.full((3, ports), ohms, complex)) for one in s
    ]
    variables = {key: rng.normal(size=3) for key in ("vg", "vd", "id", "w")}
    data = Measurements(variables, (*spectra, None), units={"w": "um"})
    again = read(write(tmp_path_factory.mktemp("csv") / "a.csv", data))
    assert again.spectra[2] is None
    assert again.units == data.units
    for key, column in variables.items():
        np.testing.assert_allclose(again.variables[key], column, 1e-13)
    for ours, theirs in zip(spectra, again.spectra, strict=False):
        np.testing.assert_allclose(theirs.s, ours.s, 1e-13)
        np.testing.assert_allclose(theirs.z0, ours.z0)


def test_a_heading_cannot_become_a_spreadsheet_formula():
    data = Measurements({'=cmd("x"),1': np.ones(1)}, (None,))
    assert next(plain_csv(data)) == '"\'=cmd(""x""),1"\n'


@pytest.mark.parametrize("ports", [1, 2, 3])
def test_y_and_z_agree_with_scikit_rf_and_a_short_has_no_y(ports):
    from skrf.network import s2y, s2z

    s = np.random.default_rng(0).normal(size=(4, ports, ports, 2)) @ [0.3, 0.3j]
    np.testing.assert_allclose(admittances(s), s2y(s, 50), atol=1e-9)
    np.testing.assert_allclose(impedances(s, 75), s2z(s, 75), atol=1e-6)
    np.testing.assert_allclose(scattering(admittances(s)), s, atol=1e-12)
    s[0], s[1, 0, 0] = -np.eye(ports), np.nan
    assert np.isfinite(admittances(s)).all(axis=(1, 2)).tolist() == [False, False, True, True]
