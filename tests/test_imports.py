"""The package's shape: imports point down its layers, and no modules import each other."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import bridge

ROOT = Path(bridge.__file__).parent
LAYERS = [
    "cli", "studies", "run", "methods", "report", "results", "search", "amplifier", "tuning",
    "formula", "spice", "circuit", "data",
]  # fmt: skip


def module_name(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


PATHS = {module_name(path): path for path in ROOT.rglob("*.py")}


def imported(path):
    """Every module that the file imports, also inside functions and for annotations."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in PATHS else node.module


IMPORTS = {name: set(imported(path)) for name, path in PATHS.items()}
# `bridge` itself is the public front door. It loads a name only when that is first used.
INNER = {name: IMPORTS[name] & PATHS.keys() - {"bridge"} for name in PATHS if name != "bridge"}
EDGES = sorted((name, other) for name, others in INNER.items() for other in others)


def depth(name):
    """The single modules beside the packages lie below all of them."""
    top = name.split(".")[1]
    return LAYERS.index(top) if (ROOT / top / "__init__.py").exists() else len(LAYERS)


def method(name):
    parts = name.split(".")
    return parts[1] == "methods" and len(parts) > 3 and parts[2]


def test_imports_point_down_the_layers():
    assert [(a, b) for a, b in EDGES if depth(b) < depth(a)] == []


def test_no_modules_import_each_other_in_a_circle():
    TopologicalSorter(INNER).prepare()


def test_no_method_uses_another_but_for_the_search_of_fet():
    pairs = {(method(a), method(b)) for a, b in EDGES if method(a) and method(b)}
    assert {(a, b) for a, b in pairs if a != b} <= {("map", "fet"), ("diode", "fet")}


def test_below_the_commands_only_saving_goes_through_the_front_door():
    users = {name for name in INNER if "bridge" in IMPORTS[name]}
    below = {name for name in users if depth(name) > LAYERS.index("studies")}
    assert below == {"bridge.results.result", "bridge.results.verification"}


def test_no_state_travels_in_a_context_variable():
    assert [name for name, others in IMPORTS.items() if "contextvars" in others] == []
