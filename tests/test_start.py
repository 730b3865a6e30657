"""The set-up script's decisions, with its calls to venv and pip recorded and not run."""

import subprocess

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
    assert calls == [["pytest", "-q"]]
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
