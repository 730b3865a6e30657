"""What a release offered keeps working: names, flags, stored files, seeds and notebooks."""

import inspect
import json
import pkgutil
import re
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import mppdp
from mppdp.cli import main

RELEASE = Path(__file__).parent / "043e8d3"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
PLAN_COST = json.loads((RELEASE / "values.json").read_text())["plan"]


def resolve(name):
    """A public thing; None for a field or attribute that only an object of the class has."""
    owner, _, last = name.rpartition(".")
    owner = pkgutil.resolve_name(owner)
    if not inspect.isclass(owner):
        assert last in owner.__all__
    elif not hasattr(owner, last):
        assert last in inspect.get_annotations(owner)
        return None
    return getattr(owner, last)


@pytest.mark.parametrize("name", [name for name in INTERFACE if " " not in name])
def test_each_name_takes_the_calls_that_it_took(name):
    thing, released = resolve(name), INTERFACE[name]
    if not released:
        if inspect.isfunction(thing):
            inspect.signature(thing).bind()
        return
    now = inspect.signature(thing).parameters
    in_order = [p for p in released if not p.startswith("*")]
    assert list(now)[: len(in_order)] == in_order
    assert all(now[p].kind != now[p].KEYWORD_ONLY for p in in_order)
    names = {p.lstrip("*") for p in released}
    assert names <= now.keys()
    assert all(now[p].default is not now[p].empty for p in now.keys() - names)


@pytest.mark.parametrize("command", [name for name in INTERFACE if " " in name])
def test_each_command_has_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command.split()[1], "--help"])
    flags = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
    assert {flag.lstrip("*") for flag in INTERFACE[command]} <= flags


@pytest.mark.filterwarnings("error::mppdp.InputWarning")
@pytest.mark.parametrize("name", ["instance.json", "tables.xlsx", "tables"])
def test_each_stored_instance_is_whole_and_prices_the_plan_the_same(name):
    if name == "tables":
        instance = mppdp.read_tables(**{path.stem: path for path in (RELEASE / name).iterdir()})
    else:
        instance = mppdp.read(RELEASE / name)
    assert instance == mppdp.read(RELEASE / "instance.json")
    plan = mppdp.read(RELEASE / "plan.json")
    assert mppdp.check(instance, plan).objective == pytest.approx(PLAN_COST, abs=1e-4)


@pytest.mark.parametrize("name", ["instance.json", "plan.json", "city-1001.json"])
def test_nothing_is_lost_in_reading_and_writing(name, tmp_path):
    mppdp.write(mppdp.read(RELEASE / name), tmp_path / name)
    assert json.loads((tmp_path / name).read_bytes()) == json.loads((RELEASE / name).read_bytes())


def test_the_seeded_city_is_unchanged_with_or_without_the_stored_settings():
    for settings in (None, RELEASE / "settings.toml"):
        city = mppdp.experiments.stockholm(40, service_depots=2, seed=1001, settings=settings)
        assert city == mppdp.read(RELEASE / "city-1001.json")


def test_the_saved_search_runs():
    result = mppdp.solve(mppdp.example(), preset=RELEASE / "search.toml", iterations=5000)
    assert result.objective == pytest.approx(PLAN_COST, rel=0.01)


@pytest.mark.parametrize("folder", sorted(RELEASE.glob("studies/*")), ids=lambda path: path.name)
def test_each_stored_study_opens_and_its_plans_price_the_same(folder):
    study = mppdp.experiments.read_study(folder)
    assert study.tables and "unfinished" not in str(study)
    for run in range(0, len(study.runs), len(study.runs) // 12):
        assert study.plan(run).objective == pytest.approx(study.runs["objective"][run])


@pytest.mark.parametrize("path", sorted(RELEASE.glob("notebooks/*")), ids=lambda path: path.stem)
def test_each_student_notebook_runs_and_its_answers_pass(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cells, names = json.loads(path.read_text("utf-8")), {"__name__": "__main__"}
    with warnings.catch_warnings(), pd.option_context("display.max_colwidth", 50):
        for cell in cells:
            if not cell["answer"]:
                exec(cell["code"], names)
        capsys.readouterr()
        answers = [cell["code"] for cell in cells if cell["answer"]]
        for code in answers:
            exec(code, names)
    plt.close("all")
    printed = capsys.readouterr().out
    for exercise in set(re.findall(r'check_answer\("([\d.]+)"', "".join(answers))):
        assert f"Exercise {exercise}: correct." in printed
        assert f"Exercise {exercise}: not yet." in printed
