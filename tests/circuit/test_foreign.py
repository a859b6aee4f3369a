"""Reading other people's netlists. What they do in ngspice is tested with `verify`."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge import InputError
from bridge.circuit.vendor.foreign import load_model

PAD = ".subckt pad a b c\nR1 a b 10\n.ends\n"


@pytest.fixture
def load(tmp_path):
    def run(text, files=(), **options):
        for name, content in {"main.cir": text, **dict(files)}.items():
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_model(tmp_path / "main.cir", **options)

    return run


def cards(model):
    return [line for line in model.text.splitlines() if not line.startswith("*")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_comments_continuations_and_encodings(load, encoding, end):
    text = "*#######\n.SUBCKT pad a b ; pins\n* © Acme\n\n+c\n\tC1 a \\\\\nb 1µ $ big\n.ENDS pad\n"
    model = load(text.replace("\n", end).encode(encoding))
    assert cards(model) == [".SUBCKT pad a b c", "C1 a b 1u", ".ends"]


@pytest.mark.parametrize(
    "line",
    [
        '.include "My Parts/pad.lib"',
        ".INC 'my parts\\PAD.LIB'",
        ".lib My Parts/pad.lib",
        '.include"My Parts/pad.lib"',
    ],
)
def test_includes_are_found_as_on_windows_and_from_the_including_file(load, line):
    files = {"My Parts/pad.lib": r".inc C:\gone\Deep.inc", "My Parts/deep.inc": PAD + ".end"}
    model = load(f".subckt top a b c\nX1 a b c pad\n.ends\n{line}\n", files)
    assert model.name == "top"
    assert "R1 a b 10" in cards(model)


CORNERS = "".join(
    f".lib {name}\n.param r={ohms}\n.lib 'main.cir' body\n.endl\n"
    for name, ohms in (("tt", 10), ("ff", 8))
) + (".lib body\n" + PAD + ".endl body\n")


def test_sections(load):
    assert ".param r=10" in cards(load(CORNERS))
    assert cards(load(CORNERS, section="FF")) == [".param r=8", *PAD.splitlines()]
    with pytest.raises(InputError, match=r"no section ss\. Choose one of tt, ff, body"):
        load(CORNERS, section="ss")
    with pytest.raises(InputError, match="--section"):
        load(CORNERS.replace("tt", "ss"))


def test_a_test_bench_and_unused_parts_are_left_out(load):
    unused = ".subckt other a b\nN1 a b compiled\n.ends\n"
    bench = "V1 a 0 1\n.tran 1n 1u\n.options reltol=0.1 tnom=25 rawfile=x\n.temp 85\n.end\n"
    model = load("A title\n" + unused + PAD + bench)
    assert cards(model) == [*PAD.splitlines(), ".options tnom=25", ".options temp=85"]
    assert "2 line(s) outside any subcircuit, .tran" in " ".join(model.notes)
    assert "took subcircuit pad (the file has other, pad)" in " ".join(model.notes)


@pytest.mark.parametrize(
    "line",
    [
        ".control\necho hello\n.endc",
        " \t.CoNtRoL",
        "\f.controls",
        "*# echo hello",
        "*ng_script",
        "pre_osdi part.osdi",
        ".osdi part.osdi",
        ".\n+control",
        ".inclu part.lib",
        ".load part.raw",
        '.model m filesource (file="part.txt")',
        ".model m\n+ TABLE2D",
        ".model m d_source",
        ".model m numd",
        ".model {m} d",
        "N1 a b m",
        "V1 a b pwl FILE = part.txt",
        '.param name="text"',
        "R2 a b `echo 1`",
    ],
)
def test_commands_and_file_access_are_refused_in_an_included_file(load, line):
    with pytest.raises(InputError, match=r"inner\.lib, line 3: "):
        load(".inc inner.lib", {"inner.lib": f".subckt s a b\nR1 a b 1\n{line}\n.ends\n"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".inc main.cir", "line 1: main.cir includes itself"),
        ("\n.inc gone.lib", "line 2: gone.lib is not there"),
        (".subckt a 1 2\nR1 1 2 1", "line 1: this subcircuit is never closed"),
        (".lib a\n.lib b\n.endl", "line 1: this section is never closed"),
        (".model q sw", "defines no subcircuit"),
        (".subckt a = 1 2\n.ends", "line 1: a has no pins"),
        (".model g gasfet", "line 1: a model of type gasfet is not run"),
        ("", "defines no subcircuit"),
        (".subckt a 1 2\n$CDNENCSTART\neee8\n$CDNENCFINISH\n.ends", "line 2: .* encrypted"),
        (b"\r\n<Binary File>\r\n\x1a\x01\x02", "encrypted"),
        (b"PK\x03\x04", "binary data. Give a plain-text SPICE"),
    ],
)
def test_faults_are_explained(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("own", "pins", "outer", "instance"),
    [
        ("d g s", None, "g d s", "p2 p1 p3"),
        ("Collector Base Emitter", None, "Base Collector Emitter", "p2 p1 p3"),
        ("in gnd out", None, "in out gnd", "p1 p3 p2"),
        ("1 2 3 params: w=1", "2,1,3", "2 1 3", "p2 p1 p3"),
        ("c b e s t", "b,c,e,s=e,t=open", "b c e", "p2 p1 p3 p3 open4"),
        ("1 2", None, "1 2 common", "p1 p2"),
    ],
)
def test_pins_become_ports_then_common(load, own, pins, outer, instance):
    model = load(f".subckt q {own}\n.ends", pins=pins, ports=2)
    assert model.pins == tuple(outer.split())
    assert f"X1 {instance} q" in cards(model)


@pytest.mark.parametrize(
    ("own", "pins", "message"),
    [
        ("c b e s tj", None, "--pins b,c,e,s=e,tj=open"),
        ("1 2 3 4", None, "the data has 2 port"),
        ("1 2 3", "1,1,3", "Name each once"),
        ("1 2 3 4", "1,2,3,4=5", "join it to one of"),
    ],
)
def test_pins_that_do_not_fit_are_explained(load, own, pins, message):
    with pytest.raises(InputError, match=message):
        load(f".subckt q {own}\n.ends", pins=pins, ports=2)


PIECES = [*"\n\r\f\v\x85\u2028 +.*#;$\\'\"(=", "R1 a b 1", "control", ".inc", ".lib", ".model m"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=10))
def test_whatever_is_accepted_is_one_plain_card_a_line(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any\n.control.cir"
    path.write_bytes(f".subckt s a b\n{''.join(pieces)}\n.ends\n".encode())
    try:
        _, *lines = load_model(path).text.splitlines()
    except InputError:
        return
    for line in lines:
        assert line.isascii() and line.isprintable()
        assert line[0].isalpha() or line.split()[0] in (".subckt", ".ends", ".model")
