"""Files that repeat a fact must agree with its source, and imports must point one way."""

import ast
import dataclasses
import graphlib
import re
import subprocess
import sys
import tomllib

import pytest

import mppdp
from mppdp.alns import PRESETS, Settings
from tests.cases import ROOT

LAYERS = [
    "_version", "problem", "io", "engine", "alns", "exact", "solving", "views", "analysis",
    "experiments", "widgets", "course", "cli",
]  # fmt: skip
SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in (ROOT / "mppdp").rglob("*.py")}


def text(path):
    return (ROOT / path).read_text("utf-8")


def test_the_conda_environment_follows_pyproject():
    project = tomllib.loads(text("pyproject.toml"))["project"]
    assert f"python{project['requires-python']}" in text("environment.yml")
    extras = re.search(r"-e \.\[(.*)\]", text("environment.yml"))[1]
    assert set(extras.split(",")) <= set(project["optional-dependencies"])
    assert f".[{extras}]" in text("start.py")


def test_the_citation_file_has_this_version():
    assert re.search(rf"^version: \"?{mppdp.__version__}\"?$", text("CITATION.cff"), re.MULTILINE)


@pytest.mark.parametrize("field", dataclasses.fields(Settings), ids=lambda field: field.name)
def test_the_manual_gives_each_setting_with_its_origin(field):
    row = next(
        line for line in text("book/search.md").splitlines() if line.startswith(f"| `{field.name}`")
    )
    paper, origin, default = (cell.strip() for cell in row.split("|")[3:6])
    values = [getattr(PRESETS[name].settings, field.name) for name in ("paper", "default")]
    assert [float(cell.replace(",", "")) for cell in (paper, default or paper)] == values
    assert origin == field.metadata["origin"]


def imports(tree):
    """The package's modules that a file imports, wherever it does so."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("mppdp."):
            for name in node.names:
                inner = f"{node.module}.{name.name}"
                yield inner if (ROOT / f"{inner.replace('.', '/')}.py").exists() else node.module


def test_imports_point_one_way_with_no_circle():
    graph = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): set(imports(tree))
        for path, tree in SOURCES.items()
    }
    graphlib.TopologicalSorter(graph).prepare()
    for module, imported in graph.items():
        if (layer := module.split(".")[1]) in LAYERS:
            below = LAYERS[: LAYERS.index(layer) + 1]
            assert all(other.split(".")[1] in below for other in imported), module
    papers = ("search", "destroy", "repair", "acceptance", "selection", "stopping")
    assert not any("default" in other for name in papers for other in graph[f"mppdp.alns.{name}"])


def test_no_file_reaches_for_anothers_private_attributes():
    of_libraries = {"_replace", "_asdict", "_fields", "_exit", "_repr_html_"}
    for path, tree in SOURCES.items():
        nodes = list(ast.walk(tree))
        used = [n for n in nodes if isinstance(n, ast.Attribute) and re.match("_[a-z]", n.attr)]
        own = {n.attr for n in used if ast.unparse(n.value) == "self"}
        own |= {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
        own |= {ast.unparse(n.target) for n in nodes if isinstance(n, ast.AnnAssign)}
        assert {n.attr for n in used} <= own | of_libraries, path


@pytest.mark.parametrize("page", ["README.md", *(f"book/{p.name}" for p in ROOT.glob("book/*.md"))])
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"```(python|json)\n(.*?)```", text(page), re.DOTALL):
        if language == "python":
            exec(code, names)
        else:
            (tmp_path / "example.json").write_text(code)
            assert mppdp.read("example.json")
    for target in re.findall(r"\]\(([^)#]+)", text(page)):
        assert ((ROOT / page).parent / target).exists(), target


def test_each_page_that_a_notebook_names_is_there():
    for notebook in ROOT.glob("notebooks/*.ipynb"):
        for page in re.findall(r"book/[\w-]+\.md", notebook.read_text("utf-8")):
            assert (ROOT / page).exists(), (notebook.name, page)


def run_python(program, **options):
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, **options)
    return run.stdout.strip() or run.stderr


def test_only_a_widget_needs_ipywidgets():
    program = "import sys; sys.modules['ipywidgets'] = None\nfrom mppdp import *\n"
    assert run_python(program + "print(example().name)") == "town"
    assert "pip install ipywidgets" in run_python(program + "widgets.tuner")
