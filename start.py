"""Set mppdp up in .venv, and start it. This needs nothing but Python 3.11 or later.

python start.py            open your own copy of the course in JupyterLab
python start.py test       run the tests; further arguments go to pytest
python start.py solve ...  any other arguments go to the mppdp command
"""

# Older Pythons must get as far as the message below, so the syntax here is plain.
from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
COURSE = ROOT / "my-course"  # git ignores it
NO_NEWS = VENV / "share/jupyter/lab/settings/overrides.d/mppdp.json"  # or JupyterLab would ask
READY = VENV / "mppdp-ready"  # holds the fingerprint of the last finished install
INSTALLING = VENV / "mppdp-installing"  # is there while an install is under way
ON_SEVERAL_CORES = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadscope"]


def main(arguments: Sequence[str]) -> int:
    """Set up if that is needed, run what was asked for, and return its exit code."""
    if sys.version_info < OLDEST_PYTHON:
        tell(f"mppdp needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
        return 2
    try:
        if not is_ready():
            set_up()
    except KeyboardInterrupt:
        tell("Interrupted. Run the same command again to finish the set-up.")
        return 130
    except (OSError, subprocess.CalledProcessError) as error:
        tell(f"The set-up failed: {error}")
        tell("It needs a network connection, and on Debian or Ubuntu the package python3-venv.")
        tell("Run the same command again to retry.")
        return 2
    if not arguments:
        return open_notebook()
    if arguments[0] == "test":
        return run(["pytest", *ON_SEVERAL_CORES, *arguments[1:]], cwd=ROOT)
    return run(["mppdp", *arguments])


def fingerprint() -> str:
    """Changes when the dependencies change or the folder moves: both call for a new install."""
    return hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()


def is_ready() -> bool:
    """Whether an install has finished and still applies."""
    finished = PYTHON.exists() and READY.exists() and not INSTALLING.exists()
    return finished and READY.read_text() == fingerprint()


def set_up() -> None:
    """Make .venv and install into it. An existing .venv keeps whatever else is in it."""
    tell(f"Setting up {VENV}. This takes two or three minutes, once.")
    # An install that was cut short may have left a package half there, which pip cannot see.
    is_damaged = INSTALLING.exists()
    VENV.mkdir(exist_ok=True)
    INSTALLING.touch()
    if is_damaged or not works("pip", "--version"):
        call([sys.executable, "-m", "venv", str(VENV)])
    if not works("pip", "--version"):
        for half_made in VENV.glob("**/site-packages/pip-*.dist-info"):
            half_made.rename(half_made.with_suffix(f".{os.getpid()}-broken"))
        call([str(PYTHON), "-m", "ensurepip"])
    again = ["--ignore-installed"] if is_damaged else []
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]
    call([*pip, "install", "--quiet", *again, "--editable", ".[notebooks,test]"])
    READY.write_text(fingerprint())
    INSTALLING.unlink()
    # If this fails or is cut short, the first search compiles what it needs.
    compiling = "from mppdp.solving import prepare_all; prepare_all()"
    call([str(PYTHON), "-P", "-c", compiling])


def works(*command: str) -> bool:
    """Whether a module runs in .venv."""
    try:
        return subprocess.run([str(PYTHON), "-m", *command], capture_output=True).returncode == 0
    except OSError:
        return False


def call(command: Sequence[str]) -> None:
    """Run a step of the set-up. Its output goes to standard error, clear of any results."""
    subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=True)


def open_notebook() -> int:
    """Start JupyterLab on the student's copy of the course. No file of theirs is ever replaced."""
    writing = [str(PYTHON), "-P", "-m", "mppdp", "course", str(COURSE)]
    if (copied := subprocess.run(writing, capture_output=True, text=True)).returncode:
        tell(copied.stderr.strip())
        return 2
    tell(f"Your copy of the course is in {COURSE}. The answers are in {ROOT / 'notebooks'}.")
    first = COURSE.relative_to(ROOT) / min((ROOT / "notebooks").glob("*.ipynb")).name
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # as is usual in a container
    options = [f"--ServerApp.root_dir={ROOT}", *(["--allow-root"] if is_root else [])]
    # Where no browser opens by itself, the address that is printed must lead to the notebook too.
    options.append(f"--LabApp.default_url=/lab/tree/{first.as_posix()}")
    NO_NEWS.parent.mkdir(parents=True, exist_ok=True)
    NO_NEWS.write_text('{"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}')
    options.append("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate")
    return run(["jupyterlab", *options], cwd=ROOT)


def run(command: Sequence[str], cwd: Path | None = None) -> int:
    """Run a module in .venv as if that were activated."""
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    environment = {**os.environ, "PATH": path, "VIRTUAL_ENV": str(VENV)}
    # -P keeps a file in the user's folder, such as their own numpy.py, from being imported.
    arguments = [str(PYTHON), "-P", "-m", *command]
    if os.name != "nt":
        os.chdir(cwd or Path.cwd())
        os.execve(PYTHON, arguments, environment)
    # Windows cannot replace a process, so wait for it, and leave Ctrl-C for it to handle.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.run(arguments, cwd=cwd, env=environment).returncode


def tell(message: str) -> None:
    """Print to standard error."""
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
