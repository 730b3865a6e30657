"""The set-up script's decisions, with its calls to venv and pip recorded and not run."""

import subprocess
import sys

import pytest

import start


@pytest.fixture
def calls(tmp_path, monkeypatch):
    made = []
    for name in ("VENV", "PYTHON", "READY", "INSTALLING"):
        monkeypatch.setattr(start, name, tmp_path / getattr(start, name).relative_to(start.ROOT))
    monkeypatch.setattr(start, "ROOT", tmp_path)
    (tmp_path / "pyproject.toml").write_text("one")

    def call(command):
        made.append(" ".join(command))
        start.PYTHON.parent.mkdir(exist_ok=True)
        start.PYTHON.touch()

    monkeypatch.setattr(start, "call", call)
    monkeypatch.setattr(start, "works", lambda *_: start.PYTHON.exists())
    monkeypatch.setattr(start, "run", lambda command, cwd=None: made.append(command) or 0)
    return made


def test_it_installs_once_and_again_when_the_dependencies_change(calls):
    start.main(["solve", "x"])
    assert "-m venv" in calls[0] and "install" in calls[1] and "prepare_all()" in calls[2]
    assert calls[3] == ["mppdp", "solve", "x"]
    calls.clear()
    start.main(["test", "-q"])
    assert calls == [["pytest", *start.ON_SEVERAL_CORES, "-q"]]
    (start.ROOT / "pyproject.toml").write_text("two")
    start.main(["test"])
    assert "install" in calls[1] and "--ignore-installed" not in calls[1]


@pytest.mark.parametrize(
    ("error", "code"), [(KeyboardInterrupt(), 130), (subprocess.CalledProcessError(1, "pip"), 2)]
)
def test_an_unfinished_install_is_done_again_in_full(error, code, calls, monkeypatch):
    def fail(_):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(start, "call", fail)
        assert start.main(["solve"]) == code
    assert start.main(["solve"]) == 0
    assert "--ignore-installed" in calls[-3]
    assert start.is_ready()


def test_it_opens_a_copy_without_answers_that_git_ignores_and_never_overwrites(
    tmp_path, monkeypatch
):
    assert f"/{start.COURSE.name}/" in (start.ROOT / ".gitignore").read_text().splitlines()
    (tmp_path / "notebooks").mkdir()
    first = min((start.ROOT / "notebooks").glob("*.ipynb")).name
    (tmp_path / "notebooks" / first).touch()
    commands, copy = [], tmp_path / "my-course" / first
    for name, value in {"ROOT": tmp_path, "COURSE": copy.parent, "PYTHON": sys.executable}.items():
        monkeypatch.setattr(start, name, value)
    monkeypatch.setattr(start, "NO_NEWS", tmp_path / "settings" / "ours.json")
    monkeypatch.setattr(start, "run", lambda command, cwd: commands.append(command) or 0)
    assert start.open_notebook() == 0
    assert "model_answer" not in copy.read_text("utf-8")
    assert f"--LabApp.default_url=/lab/tree/my-course/{first}" in commands[0]
    assert '"fetchNews": "false"' in start.NO_NEWS.read_text()
    copy.write_text("my work")
    assert start.open_notebook() == 0 and copy.read_text() == "my work"
