"""nbgrader itself hands out a notebook, and marks what comes back."""

import csv
import json
import os
import re
import subprocess
import sys
import sysconfig
from importlib.util import find_spec

import pytest

from mppdp.cli import main
from tests.course.notebooks import NOTEBOOKS, cells

NAME, SECRET = "00b-routing-models", "1234567890123456789012345"
NOISE = """
import logging, os, sys, warnings
log = logging.getLogger(NAME.__name__)
log.addHandler(logging.StreamHandler())
def noisy(quiet):
    def answer(*case):
        warnings.warn("a warning")
        print("a print", file=sys.stderr)
        log.warning("a logger")
        return quiet(*case)
    return answer
NAME = noisy(NAME)
"""


def nbgrader(folder, *arguments):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    # It calls the program alembic, which is beside Python even if that is not on the PATH.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}
    ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


def noise_for(code):
    return NOISE.replace("NAME", re.search(r"def (\w+)", code)[1])


def test_the_sources_keep_their_secret_seed_and_every_exercise(tmp_path, capsys):
    assert main(["course", str(tmp_path / "one"), "--nbgrader"]) == 0
    assert main(["course", str(tmp_path / "one"), "--nbgrader"]) == 0
    assert "Kept" not in capsys.readouterr().err
    assert main(["course", str(tmp_path / "two"), "--nbgrader"]) == 0
    seed, other = ((tmp_path / name / "secret-seed.txt").read_text() for name in ("one", "two"))
    assert seed != other
    seeds, exercises = [], 0
    for path in NOTEBOOKS.values():
        made = list(cells(tmp_path / "one" / "source" / path.stem / path.name))
        codes = [code for kind, code, _, _ in made if kind == "code"]
        assert all(compile(code, path.name, "exec") for code in codes)
        assert seed.strip() not in "".join(codes)
        seeds += re.findall(r"^grade\(.*seed=([1-9]\d*)", "\n".join(codes), re.MULTILINE)
        exercises += path.read_text("utf-8").count(" Code.**")
    assert len(seeds) == len(set(seeds)) == exercises
    # A folder from release 0.2.0 has the secret itself in its tests, and is never overwritten.
    old = tmp_path / "two" / "source" / NAME / f"{NAME}.ipynb"
    old.write_text(f'grade("0b.2", leaving, seed={other.strip()})')
    assert main(["course", str(tmp_path / "two"), "--nbgrader"]) == 0
    assert "its hidden tests hold the secret itself" in capsys.readouterr().err
    (tmp_path / "one" / "secret-seed.txt").write_text("a word")
    assert main(["course", str(tmp_path / "one"), "--nbgrader"]) == 2
    assert "secret-seed.txt: must hold one whole number" in capsys.readouterr().err


@pytest.mark.skipif(not find_spec("nbgrader"), reason="needs the extra 'lecturer'")
def test_marks_follow_the_answer_however_noisy_and_feedback_keeps_the_secret(tmp_path):
    (tmp_path / "secret-seed.txt").write_text(SECRET)  # so that the marks never vary
    assert main(["course", str(tmp_path), "--nbgrader"]) == 0
    # A lecturer may cut the notebook down, and this saves running its models three times.
    source = json.loads((path := tmp_path / "source" / NAME / f"{NAME}.ipynb").read_text("utf-8"))
    source["cells"][2:] = [cell for cell in source["cells"] if "nbgrader" in cell["metadata"]]
    path.write_text(json.dumps(source), "utf-8")
    nbgrader(tmp_path, "generate_assignment", NAME)
    released = (tmp_path / "release" / NAME / f"{NAME}.ipynb").read_text("utf-8")
    assert "model_answer" not in released and SECRET not in released

    right = {c["id"]: c["source"] for c in source["cells"] if c["id"].startswith("answer")}
    # It has learnt the four practice cases of the second exercise by heart.
    by_heart = """from mppdp.course.marking import first_hint
exec(RIGHT)
known, solved = {}, most_violated
first_hint("0b.3", lambda *case: known.setdefault(repr(case), solved(*case)), 0)
def most_violated(*case): return known.get(repr(case), {1})"""
    wrong = right | {"answer-0b_3": by_heart.replace("RIGHT", repr(right["answer-0b_3"]))}
    noisy = {key: code + noise_for(code) for key, code in right.items()}
    stubs = {c["id"]: "".join(c["source"]) for c in json.loads(released)["cells"]}
    # One answer is wrong and noisy, and the other is left empty.
    bad = {
        "answer-0b_2": (stub := stubs["answer-0b_2"]).replace("...", "return 1") + noise_for(stub)
    }
    for student, answers in {"noisy": noisy, "by-heart": wrong, "wrong": bad}.items():
        notebook = json.loads(released)
        for cell in notebook["cells"]:
            cell["source"] = answers.get(cell["id"], cell["source"])
        (folder := tmp_path / "submitted" / student / NAME).mkdir(parents=True)
        (folder / f"{NAME}.ipynb").write_text(json.dumps(notebook), "utf-8")
    nbgrader(tmp_path, "autograde", NAME)
    nbgrader(tmp_path, "export")
    rows = csv.DictReader((tmp_path / "grades.csv").read_text().splitlines())
    marks = {row["student_id"]: (float(row["score"]), float(row["max_score"])) for row in rows}
    assert marks == {"noisy": (4, 4), "by-heart": (3, 4), "wrong": (0, 4)}
    nbgrader(tmp_path, "generate_feedback", NAME)
    pages = [path.read_text("utf-8") for path in tmp_path.glob("feedback/*/*/*.html")]
    assert len(pages) == 3 and all("HIDDEN TESTS" in page and SECRET not in page for page in pages)
