"""The stand-in for gurobipy beside the real one. Each answer is worked out by hand."""

import time

import numpy as np
import pytest

from mppdp.course import fallback
from mppdp.exact.solvers.base import Unavailable
from mppdp.exact.solvers.gurobi import GurobiModel

INFEASIBLE, UNBOUNDED = "infeasible", "unbounded"


@pytest.fixture(params=["gurobipy", "stand-in"])
def gp(request):
    try:
        return fallback if request.param == "stand-in" else GurobiModel().gp
    except Unavailable as error:
        pytest.skip(error.cause)


def solved(gp, variable, row, goal, sense):
    model = gp.Model()
    model.Params.OutputFlag = 0
    x = model.addVar(**variable)
    model.addConstr(row(gp, x))
    model.setObjective(goal(x), sense)
    model.optimize()
    return model, x


@pytest.mark.parametrize(
    ("variable", "row", "sense", "answer"),
    [
        ({}, lambda gp, x: gp.quicksum([]) >= 1, 1, INFEASIBLE),
        ({}, lambda gp, x: gp.quicksum([]) == 1, 1, INFEASIBLE),
        ({}, lambda gp, x: gp.quicksum([]) <= -1, 1, INFEASIBLE),
        ({}, lambda gp, x: x - x >= 1, 1, INFEASIBLE),
        ({}, lambda gp, x: sum([]) >= 1, 1, INFEASIBLE),
        ({"lb": 2}, lambda gp, x: gp.quicksum([]) <= 1, 1, 2),
        ({"lb": 2}, lambda gp, x: sum([]) <= 1, 1, 2),
        ({"vtype": "B", "ub": 0}, lambda gp, x: x <= 5, -1, 0),
        ({"vtype": "B", "lb": 1}, lambda gp, x: x <= 5, 1, 1),
        ({"vtype": "B", "ub": 7}, lambda gp, x: x <= 5, -1, 1),
        ({"vtype": "I"}, lambda gp, x: x >= 1.5, 1, 2),
        ({"vtype": "I", "ub": 3.5}, lambda gp, x: x >= 1.5, -1, 3),
        ({"lb": 3, "ub": 2}, lambda gp, x: x >= 0, 1, INFEASIBLE),
        ({"lb": -1e100, "ub": 1e100}, lambda gp, x: x >= -4, 1, -4),
        ({"lb": -float("inf")}, lambda gp, x: x >= -4, 1, -4),
        ({}, lambda gp, x: x >= 1, -1, UNBOUNDED),
        ({}, lambda gp, x: x == np.int64(3), 1, 3),
        ({}, lambda gp, x: np.int64(7) - x / 2 >= np.float32(5), -1, 4),
        ({"ub": np.int64(9)}, lambda gp, x: np.int64(6) <= np.int64(2) * x + np.int64(2), 1, 2),
        ({}, lambda gp, x: -x >= -5, -1, 5),
    ],
)
def test_one_variable_and_one_row(gp, variable, row, sense, answer):
    model, x = solved(gp, variable, row, lambda x: x + 10, sense)
    if answer == INFEASIBLE:
        assert model.Status == gp.GRB.INFEASIBLE
    elif answer == UNBOUNDED:  # Gurobi's presolve may leave open which it is
        assert model.Status in (gp.GRB.UNBOUNDED, gp.GRB.INF_OR_UNBD)
    else:
        assert (model.Status, model.ObjVal) == (gp.GRB.OPTIMAL, pytest.approx(answer + 10))
        assert model.getAttr("X", [x]) == [x.X] == pytest.approx([answer])


def test_two_variables_can_be_made_equal(gp):
    model = gp.Model()
    x, y = model.addVar(lb=2), model.addVar()
    model.addConstr(x == y)
    model.setObjective(y)
    model.optimize()
    assert y.X == 2


def test_a_chain_of_comparisons_is_refused_and_not_halved(gp):
    x = gp.Model().addVar()
    with pytest.raises(Exception, match=r"no bool value|neither true nor false"):
        1 <= x <= 3  # noqa: B015


def test_an_infeasible_model_has_no_value(gp):
    model, x = solved(gp, {"ub": 1}, lambda gp, x: x >= 2, lambda x: x, 1)
    for ask in (lambda: model.ObjVal, lambda: model.getAttr("X", [x]), lambda: x.X):
        with pytest.raises(Exception, match=r"ObjVal|X"):
            ask()


def test_the_time_limit_starts_with_the_solve(gp):
    model = gp.Model()
    x = model.addVars(2, vtype=gp.GRB.BINARY)
    model.addConstr(x[0] + x[1] >= 1)
    time.sleep(1.1)
    model.Params.TimeLimit = 1
    model.optimize()
    assert (model.Status, model.ObjVal) == (gp.GRB.OPTIMAL, 0)


@pytest.mark.parametrize("sense", [1, -1])
def test_duals_and_a_second_objective(gp, sense):
    model = gp.Model()
    x, idle = model.addVar(), model.addVar(lb=4, ub=9)
    row = model.addConstr(2 * x == 6)
    model.setObjective(7 * x + 1, sense)
    model.optimize()
    model.setObjective(5 * x)
    model.optimize()
    assert (model.ObjVal, model.getAttr("Pi", [row])) == (15, [2.5])
    assert 4 <= model.getAttr("X", [idle])[0] <= 9


@pytest.mark.parametrize(
    "unsupported",
    [
        lambda model: model.addVar(vtype="S"),
        lambda model: model.addVar(0, 1, 5.0),
        lambda model: model.addVars(2, obj=1),
        lambda model: model.addVar() * model.addVar(),
        lambda model: model.getAttr("RC", []),
        lambda model: setattr(model.Params, "Cutoff", 5),
        lambda model: setattr(model, "ModelSense", -1),
    ],
)
def test_the_stand_in_refuses_what_it_lacks(unsupported):
    with pytest.raises((NotImplementedError, TypeError, AttributeError)):
        unsupported(fallback.Model())
