import subprocess
import sys

import pytest

import mppdp
from mppdp import Route, Solution, dropoff, pickup
from mppdp.cli import main
from tests.cases import street


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mppdp.write(street(), "street.json")


def test_solve_then_check(tmp_path, capsys):
    arguments = ["solve", "street.json", "--iterations", "50", "--out", "plan.json"]
    assert main([*arguments, "--plot", "plan.png", "--set", "decay=0.5"]) == 0
    assert "objective 1415.0000" in capsys.readouterr().out
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert mppdp.read("plan.json").details["options"]["settings"] == {"decay": 0.5}
    assert main(["check", "street.json", "plan.json"]) == 0
    assert "feasible, objective 1415.0000" in capsys.readouterr().out
    assert main(["solve", "street.json", "--initial", "plan.json", "--iterations", "0"]) == 0


def test_an_infeasible_plan_exits_with_1(capsys):
    mppdp.write(Solution([Route("D", [dropoff("f"), pickup("f")])]), "plan.json")
    assert main(["check", "street.json", "plan.json"]) == 1
    assert "precedence" in capsys.readouterr().out


def test_a_stated_objective_is_not_believed(capsys):
    mppdp.write(Solution([], objective=1), "plan.json")
    assert main(["check", "street.json", "plan.json"]) == 0
    printed = capsys.readouterr()
    assert "objective 10000.0000" in printed.out and "gives its objective as 1" in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve street.json --out street.json", "would overwrite the instance"),
        ("solve street.json --out nowhere/plan.json", "there is no folder"),
        ("solve street.json --plot plan.doc", "must end in"),
        ("solve street.json --set decay", "a name and a number"),
        ("solve street.json --time-limit -1", "must not be negative"),
        ("check street.json street.json", "where a solution is expected"),
    ],
)
def test_bad_input_exits_with_2(arguments, message, capsys):
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and message in printed.err
    assert mppdp.read("street.json") == street()


def test_the_bundled_example_as_a_program():
    run = subprocess.run([sys.executable, "-m", "mppdp", "solve"], capture_output=True, text=True)
    assert run.returncode == 0
    assert run.stdout.startswith("town: feasible, objective 1367.6304")  # medium/16-both
