"""Each solver for real, and what happens where one cannot run."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import highspy
import pytest

import mppdp
from mppdp import InputError
from mppdp.cli import main
from mppdp.exact.solvers.base import Unavailable
from mppdp.exact.solvers.choice import TITLES, Choice
from tests.cases import CASES, FULL, case, expected, street

OPTIMUM = dict(expected("small", "errata", "medium"))
TOO_LARGE = "medium/10-both"
SLOW_IN_CBC = () if FULL else ("errata/eq31-one-route", "errata/eq28-big-m")


def need(solver):
    try:
        Choice(solver, "").try_out(0)
    except Unavailable as error:
        pytest.skip(error.cause)
    return solver


@pytest.fixture(params=TITLES)
def solver(request):
    return need(request.param)


@pytest.fixture
def restricted_gurobi():
    try:
        Choice(need("gurobi"), "").try_out(5_000)
    except Unavailable:
        return
    pytest.skip("this Gurobi licence has no limit on size")


@pytest.fixture
def expired_gurobi(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def refuse(*_, **__):
        raise gurobipy.GurobiError(10009, "License expired 2028-11-29")

    monkeypatch.setattr(gurobipy, "Env", refuse)


@pytest.fixture
def no_gurobi(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)


@pytest.mark.parametrize(
    ("method", "name"),
    [("milp", name) for name, _ in expected("errata") if name not in SLOW_IN_CBC]
    + [("exact", name) for name in ("errata/module-stock", "small/001-stock", "medium/08-tight")],
)
def test_each_solver_proves_an_optimum(solver, method, name):
    cold = {"alns_start": False} if method == "exact" else {}
    result = mppdp.solve(case(name), method, solver=solver, gap=0, **cold)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMUM[name], abs=1e-3)
    assert result.solver == f"{TITLES[solver]}, as asked for"
    assert result.build_time + result.solve_time == pytest.approx(result.runtime)


def test_each_solver_sees_an_infeasible_model(solver):
    attempt = mppdp.exact.solve_unrepaired(case("errata/eq28-big-m"), "eq28-big-m", solver=solver)
    assert attempt.objective is None


@pytest.mark.parametrize("name", ["highs", "cbc"])
def test_a_solver_at_its_time_limit_is_not_believed(name):
    result = mppdp.solve(case("medium/14-tight"), "milp", solver=need(name), time_limit=2)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound < OPTIMUM["medium/14-tight"]


def test_auto_takes_gurobi_where_it_may():
    need("gurobi")
    assert mppdp.solve(street(), "milp").solver == "Gurobi, as its licence admits the model"


def test_auto_falls_back_from_a_model_that_is_too_large(restricted_gurobi):
    result = mppdp.solve(case(TOO_LARGE), "milp", time_limit=2)
    assert result.solver.startswith("HiGHS, as the model is too large for Gurobi's restricted")
    with pytest.raises(InputError, match=r"too large.*use solver 'highs'"):
        mppdp.solve(case(TOO_LARGE), "milp", solver="gurobi")


@pytest.mark.parametrize("method", ["milp", "exact"])
@pytest.mark.parametrize(
    ("trouble", "cause"), [("expired_gurobi", "License expired"), ("no_gurobi", "not installed")]
)
def test_auto_falls_back_where_gurobi_cannot_run(method, trouble, cause, request, capsys):
    request.getfixturevalue(trouble)
    result = mppdp.solve(street(), method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1415))
    assert result.solver.startswith("HiGHS, as ") and cause in result.solver
    assert main(["solve", "--method", method, "--solver", "gurobi"]) == 2
    assert "pip install" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["milp", "exact"])
@pytest.mark.parametrize(("name", "advice"), [("cbc", "pulp[cbc]"), ("cplex", "cplex")])
def test_a_missing_solver_is_named_with_the_way_to_get_it(
    name, advice, method, monkeypatch, capsys
):
    monkeypatch.setitem(sys.modules, "cplex", None)
    monkeypatch.setattr("pulp.COIN_CMD.available", lambda _: False)
    assert main(["solve", "--method", method, "--solver", name]) == 2
    assert f"is not installed. Run 'pip install {advice}'" in capsys.readouterr().err


def test_auto_ends_at_cbc(no_gurobi, monkeypatch):
    need("cbc")
    monkeypatch.setitem(sys.modules, "highspy", None)
    assert mppdp.solve(street(), "milp").solver.startswith("CBC, as gurobipy is not installed and")


def test_the_free_cplex_gives_advice():
    try:
        mppdp.solve(case(TOO_LARGE), "milp", solver=need("cplex"), time_limit=5)
    except InputError as error:
        assert "too large for CPLEX's free edition" in str(error)
    else:
        pytest.skip("this CPLEX has no limit on size")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("method", ["milp", "exact"])
@pytest.mark.parametrize("name", ["gurobi", "highs"])
def test_an_exported_model_has_the_same_optimum(name, method, suffix, tmp_path):
    path, instance = tmp_path / f"model{suffix}", CASES / "errata" / "module-stock.json"
    flags = ["--method", method, "--solver", need(name), "--export", str(path)]
    assert main(["solve", str(instance), *flags]) == 0
    assert ("eq21_" if method == "milp" else "served_once_") in path.read_text()
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(path))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(OPTIMUM["errata/module-stock"], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "higs"}, "did you mean 'highs'"),
        ({"gap": 4}, "gap: must be at most 1"),
        ({"export": "model.txt"}, "must end in .lp or .mps"),
        ({"iterations": 5}, "has no use for this option"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        mppdp.solve(street(), "milp", **options)


def test_cbc_where_the_temporary_folder_has_a_space(tmp_path, monkeypatch):
    (folder := tmp_path / "Anna Maria").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert mppdp.solve(street(), "milp", solver=need("cbc")).objective == pytest.approx(1415)


def test_each_solver_sees_a_load_that_is_just_too_large(solver):
    visit = mppdp.Visit("10", (10, 10))
    parcels = [mppdp.Request(f"r{i}", "freight", visit, "20", 0.333334) for i in range(3)]
    instance = street(requests=parcels, fleet=mppdp.Fleet(1, {"freight": 1}))
    assert len(mppdp.solve(instance, "milp", solver=solver).report.unserved) == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send a process Ctrl-C like this")
def test_no_interrupt_is_lost_to_gurobi():
    instance, options = case("medium/14-tight"), {"solver": need("gurobi"), "alns_start": False}
    mppdp.solve(street(), "exact", **options)  # so that no signal lands in an import
    for delay in range(0, 10, 1 if FULL else 3):
        threading.Timer(0.2 + delay / 50, os.kill, [os.getpid(), signal.SIGINT]).start()
        assert mppdp.solve(instance, "exact", gap=0, **options).stopped_by == "interrupt"


ON_ONE_CORE = """
import os, time, highspy, mppdp
mppdp.solve(mppdp.example("proof-of-concept"), iterations=1, progress=False)
def threads():
    return len(os.listdir("/proc/self/task"))
def own_run(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    highs.run()
    return highs.getModelStatus().name
"""


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="only Linux lists its threads")
@pytest.mark.parametrize("before", ["", "own_run(2)"])
def test_highs_leaves_no_thread_and_gets_on_with_the_users_own_runs(before):
    program = f"""{ON_ONE_CORE}
{before}
count = threads()
for method in ("milp", "exact"):
    print(mppdp.solve(mppdp.example("proof-of-concept"), method, solver="highs").status)
time.sleep(0.2)  # a thread that has ended is listed for a moment more
print(threads() - count, own_run(2))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout.split() == ["optimal", "optimal", "0", "kOptimal"], run.stderr


LEFT_AS_FOUND = """
import gc, os, random, signal, sys, warnings
import matplotlib, numpy, pandas, mppdp
def work():
    for method in ("alns", "milp", "exact"):
        result = mppdp.solve(mppdp.example("proof-of-concept"), method)
    mppdp.views.plot_routes(result)
def state():
    yield dict(os.environ), os.getcwd(), gc.isenabled(), sys.getrecursionlimit(), sys.stderr
    yield signal.getsignal(signal.SIGINT), warnings.showwarning, numpy.geterr()
    yield random.getstate(), numpy.random.get_state()[1].tolist(), dict(matplotlib.rcParams)
import gurobipy, numba, pulp  # what a library does on being imported is its own affair
matplotlib.use("agg")
before = list(state())
work()
print([old == new for old, new in zip(before, state())])
"""


def test_solving_and_drawing_leave_the_process_as_it_was_found():
    pytest.importorskip("gurobipy")
    run = subprocess.run([sys.executable, "-c", LEFT_AS_FOUND], capture_output=True, text=True)
    assert run.stdout.strip() == "[True, True, True]", run.stderr
