"""The cache of machine code, tried on a small kernel in processes of its own."""

import os
import subprocess
import sys

import pytest

KERNEL = """from mppdp.engine.compiler import kernel
from parts import OFFSET, scaled
@kernel
def line(x):
    return scaled(x) + OFFSET
"""
PARTS = """from mppdp.engine.compiler import helper
from slopes import SLOPE
OFFSET = 1
@helper
def scaled(x):
    return SLOPE * x
"""
COUNTING = """from numba.core import event
import lines
with event.install_recorder("numba:compile") as recorder:
    value = lines.line(4)
starts = [e.data["dispatcher"].__name__ for _, e in recorder.buffer if e.is_start]
print(value, starts.count("line"))
"""
# Permissions do not bind the administrator, who may be running this test. Numba finds out
# whether it can write to a folder by making a temporary file there.
READ_ONLY = """import tempfile
made = tempfile.TemporaryFile
def refusing(*arguments, dir=None, **options):
    if any(name in str(dir) for name in {!r}):
        raise PermissionError
    return made(*arguments, dir=dir, **options)
tempfile.TemporaryFile = refusing
"""
FULL_DISK = """from numba.core import caching
def full(*_):
    raise OSError(28, "No space left on device")
caching.IndexDataCacheFile.save = full
"""


@pytest.fixture
def run(tmp_path):
    """Gives the value of 2 x + 1 at 4, and how often that kernel was compiled."""
    for name, text in {"lines": KERNEL, "parts": PARTS, "slopes": "SLOPE = 2\n"}.items():
        (tmp_path / f"{name}.py").write_text(text)

    def running(first="", cache=""):
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": "1"}
        environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "their-home"))
        command = [sys.executable, "-c", first + COUNTING]
        ended = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        running.said = ended.stderr
        return ended.stdout.strip() or ended.stderr

    return running


def test_a_change_to_any_constant_that_is_compiled_in_counts_and_no_other(run, tmp_path):
    assert run() == "9 1"
    (tmp_path / "slopes.py").write_text("SLOPE = 2\nUNUSED = 5\n")
    assert run() == "9 0"
    (tmp_path / "slopes.py").write_text("SLOPE = 3\n")  # reached only through the helper
    assert run() == "13 1"
    (tmp_path / "parts.py").write_text(PARTS.replace("OFFSET = 1", "OFFSET = 2"))
    assert run() == "14 1"


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_made_again(ending, run, tmp_path):
    run()
    (path,) = tmp_path.rglob(f"*.{ending}")
    for kept in (0, 40):
        path.write_bytes(path.read_bytes()[:kept])
        assert run() == "9 1"
        assert path.stat().st_size > kept


def test_what_cannot_be_saved_is_compiled_once(run):
    assert run(FULL_DISK) == "9 1"
    assert "cannot be saved" in run.said


def test_students_load_what_the_administrator_compiled_even_with_no_home(run):
    assert run() == "9 1"
    assert run(READ_ONLY.format(["__pycache__"])) == "9 0"
    assert run(READ_ONLY.format(["__pycache__", "their-home"])) == "9 0"
    assert not run.said


def test_so_they_do_from_a_folder_that_the_administrator_chose(run, tmp_path):
    chosen = str(tmp_path / "for-the-class")
    assert run(cache=chosen) == "9 1"
    assert run(READ_ONLY.format(["__pycache__", "for-the-class"]), cache=chosen) == "9 0"


def test_a_kernel_compiles_where_numba_has_dropped_its_undocumented_options(run):
    dropped = "from numba.core.cpu import CPUTargetOptions as Known\n"
    dropped += "del Known.__bases__[0]._nrt, Known.__bases__[0].no_cfunc_wrapper\n"
    dropped += "from mppdp.engine.compiler import OPTIONS\nprint(*OPTIONS)\n"
    assert run(dropped).splitlines() == ["error_model", "9 1"]
