"""The runner, on a tuning study so small that it takes a second."""

import json
import os
import subprocess
import sys
import threading
import time
import tomllib

import pytest

import mppdp
from mppdp import InputError
from mppdp.experiments import read_study, tune
from mppdp.experiments.journal import Journal
from mppdp.experiments.runner import Job, Runner, workforce

TINY = """
tuning = { requests = 8 }
grid = { decay = [0.5], start_worse = [0.5], removal_share = [0.9] }
"""
RUNS_FOR_TUNING = 6 * (1 + 3)  # the quick sample's instances × (the preset + one value of three)


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY)
    return {"settings": tmp_path / "tiny.toml", "quick": True, "progress": False}


def findings(study):
    return study.runs.drop(columns="seconds")


@pytest.fixture(scope="module")
def undisturbed():
    """What the tiny study finds on one worker."""
    return findings(tune(settings=tomllib.loads(TINY), quick=True, workers=1, progress=False))


def saved(folder):
    path = folder / "journal.jsonl"
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_results_do_not_depend_on_the_workers(tiny, undisturbed):
    assert (undisturbed["part"] == "tuning").sum() == RUNS_FOR_TUNING
    assert findings(tune(workers=2, **tiny)).equals(undisturbed)


def test_a_killed_study_resumes_with_nothing_lost_or_repeated(tiny, undisturbed, tmp_path):
    out = tmp_path / "out"
    flags = ["--quick", "--settings", tiny["settings"], "--out", out, "--workers", "1"]
    process = subprocess.Popen([sys.executable, "-m", "mppdp", "tune", *flags])
    wait_for(lambda: saved(out) >= 3)
    process.kill()
    process.wait()
    # Mark the saved runs, so that a repeat would show; and leave a line torn.
    records = list(Journal(out).records.values())
    lines = [json.dumps(r | {"figures": r["figures"] | {"seconds": -1}}) for r in records]
    (out / "journal.jsonl").write_text("\n".join([*lines, '{"key": {"pa']))
    resumed = tune(out, **tiny)
    assert 3 <= (resumed.runs["seconds"] == -1).sum() == len(records) < len(resumed.runs)
    assert findings(resumed).equals(undisturbed)
    assert read_study(out).runs.equals(resumed.runs)
    assert mppdp.solve(mppdp.example(), preset=out / "search.toml").options["preset"] == "paper"


def test_other_settings_and_other_files_are_never_mixed_in(tiny, tmp_path):
    tune(tmp_path / "out", **tiny)
    tiny["settings"].write_text(TINY + "model = { capacity = 20 }")
    with pytest.raises(InputError, match=r"model\.capacity was 16\.0, not 20"):
        tune(tmp_path / "out", **tiny)
    with pytest.raises(InputError, match="holds other files"):
        tune(tmp_path, **tiny)


def test_a_failure_or_a_dead_process_costs_only_its_own_run(tmp_path):
    def work(protocol, key, start):
        if key["n"] == 1:
            raise ZeroDivisionError("oops")
        if key["n"] == 2:
            os._exit(1)
        return mppdp.solve(mppdp.example("proof-of-concept"), "exhaustive")

    journal = Journal.begin(tmp_path, dict.fromkeys(["study", "version", "quick", "settings"]))
    with workforce(2, None) as force:
        runner = Runner(journal, force, progress=False)
        records = runner.run(Job(work, {}, {"n": n}) for n in range(5))
    assert [record["key"]["n"] for record in records] == [0, 3, 4]
    assert runner.failures == {
        '{"n": 1}': "ZeroDivisionError: oops",
        '{"n": 2}': "its worker process died",
    }


def test_a_cluster_survives_a_killed_worker(tiny, undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    import psutil  # comes with Dask

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        victim, killed_at = cluster.workers[0].pid, []

        def kill():
            wait_for(lambda: saved(tmp_path / "out") >= 3)
            psutil.Process(victim).kill()
            killed_at.append(saved(tmp_path / "out"))

        (killer := threading.Thread(target=kill)).start()
        study = tune(tmp_path / "out", scheduler=cluster.scheduler_address, **tiny)
        killer.join()
    assert 3 <= killed_at[0] < len(study.runs) and not study.failures
    assert findings(study).equals(undisturbed)


def test_a_study_with_a_failed_run_is_unfinished_until_that_is_made(tiny, tmp_path, monkeypatch):
    share = Runner._share

    def fail_the_first(self, jobs):
        self.fail(jobs[0], "the disk was full")
        return share(self, jobs[1:])

    monkeypatch.setattr(Runner, "_share", fail_the_first)
    assert "unfinished" in str(tune(tmp_path / "out", **tiny))
    assert "unfinished" in str(read_study(tmp_path / "out"))
    monkeypatch.undo()
    assert "unfinished" not in str(tune(tmp_path / "out", **tiny))
