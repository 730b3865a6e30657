"""The notebooks as teaching material. nbval runs them, and holds their outputs to those stored."""

import json
import re
import sys
from collections import Counter

import pytest

import mppdp
from mppdp.cli import main
from mppdp.course import check_answer, paper_graph
from mppdp.course.marking import CHECKS
from mppdp.exact import REPAIRS
from mppdp.exact.clock import Clock
from mppdp.exact.paper.model import PaperModel
from mppdp.exact.solvers.base import Unavailable
from mppdp.exact.solvers.gurobi import GurobiModel
from tests.cases import ROOT, random_instance

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def cells(path):
    """Each cell's type, text, tags and printed output."""
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        printed = "".join("".join(out.get("text", "")) for out in cell.get("outputs", []))
        yield cell["cell_type"], "".join(cell["source"]), cell["metadata"].get("tags", []), printed


def run(number, until=None, instance=None):
    """Run a notebook's code up to a tag, perhaps on another instance, and give its names."""
    names = {}
    for kind, code, tags, _ in cells(NOTEBOOKS[number - 1]):
        if until in tags:
            break
        if kind == "code":
            exec(code, names)
        if "instance" in tags and instance:
            names["instance"] = instance
    return names


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_has_its_heading_and_exercises_whose_checks_tell_right_from_wrong(path):
    _, texts, _, outputs = zip(*cells(path), strict=True)
    assert all(f"**{word}" in texts[0] for word in ("Goals", "Builds on", "Takes"))
    number, text, printed = int(path.name[:2]), "\n".join(texts), "".join(outputs)
    titles = dict(re.findall(rf"\*\*({number}\.\d) (\w+)", text))
    assert len(titles) >= 3 and {"Predict", "Code"} <= set(titles.values())
    for exercise in (exercise for exercise, title in titles.items() if title == "Code"):
        for verdict in ("your function returns nothing yet.", "correct.", "not yet. "):
            assert printed.count(f"Exercise {exercise}: {verdict}") == 1


def test_every_check_belongs_to_an_exercise():
    check_answer("7.2", lambda *_: None)  # loads them all
    text = "".join(path.read_text("utf-8") for path in NOTEBOOKS)
    assert set(re.findall(r"\*\*(\d+\.\d) Code", text)) == set(CHECKS)


def algebra(model):
    """A model's variables, objective and rows, whatever their order and style of names."""
    model.update()

    def name(variable):
        return tuple(re.findall(r"[a-z]+|\d+", variable.VarName))

    def row(constraint):
        terms, sign = model.getRow(constraint), -1 if constraint.Sense == ">" else 1
        pairs = {
            (name(terms.getVar(i)), round(sign * terms.getCoeff(i), 6)) for i in range(terms.size())
        }
        return frozenset(pairs), constraint.Sense == "=", round(sign * constraint.RHS, 6)

    columns = {name(v): (v.VType, v.LB, v.UB, round(v.Obj, 6)) for v in model.getVars()}
    return columns, round(model.ObjCon, 6), Counter(map(row, model.getConstrs()))


@pytest.mark.parametrize("seed", [None, *range(12)])
def test_notebook_3_builds_the_packages_model(seed):
    try:
        ours = GurobiModel()
    except Unavailable as error:
        pytest.skip(f"Gurobi cannot run: {error.cause}")
    names = run(3, until="solve", instance=None if seed is None else random_instance(seed, 4))
    PaperModel(ours, paper_graph(names["instance"]), REPAIRS, Clock(None))
    assert algebra(names["model"]) == algebra(ours.model)


@pytest.mark.parametrize("number", [3, 4])
def test_the_milp_notebooks_run_without_gurobipy(number, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    run(number)
    printed = capsys.readouterr().out
    assert printed.startswith("Solver: HiGHS through PuLP")
    for _, _, tags, stored in cells(NOTEBOOKS[number - 1]):
        assert "nbval-ignore-output" in tags or stored in printed


def test_the_course_command_never_overwrites_and_gives_answers_only_if_asked(tmp_path, capsys):
    assert main(["course", str(tmp_path)]) == 0
    copies = sorted(tmp_path.glob("*.ipynb"))
    assert [path.name for path in copies] == [path.name for path in NOTEBOOKS]
    assert not any("model_answer" in path.read_text("utf-8") for path in copies)
    assert mppdp.read(tmp_path / "data" / "cases" / "medium" / "08-peak.json").requests
    copies[0].write_text("my work")
    assert main(["course", str(tmp_path), "--solutions"]) == main(["course", str(tmp_path)]) == 0
    assert copies[0].read_text() == "my work" and f"Kept {copies[0]}" in capsys.readouterr().err
    solutions = sorted(tmp_path.glob("*-solutions.ipynb"))
    assert len(solutions) == len(copies)
    assert all("model_answer" in path.read_text("utf-8") for path in solutions)
