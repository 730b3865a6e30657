import signal

import pytest

import mppdp
from mppdp import Fleet, InputError, Request, Route, Solution, alns, pickup
from tests.cases import case, expected, random_instance, street

both_presets = pytest.mark.parametrize("preset", ["default", "paper"])


@pytest.mark.parametrize(("name", "optimum"), expected("small", "errata"))
def test_the_default_preset_finds_known_optima(name, optimum):
    result = mppdp.solve(case(name))
    assert result.objective == pytest.approx(optimum, abs=1e-4)
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.parametrize("seed", range(30))
def test_the_default_preset_agrees_with_exhaustive_search(seed):
    instance = random_instance(seed)
    optimum = mppdp.solve(instance, "exhaustive").objective
    assert mppdp.solve(instance, iterations=500).objective == pytest.approx(optimum)


@both_presets
def test_a_seed_and_iterations_repeat_a_run(preset):
    instance = case("large/cluster-tight-sd3")
    a, b, c = (mppdp.solve(instance, preset=preset, seed=s, iterations=60) for s in (1, 1, 2))
    assert a.solution == b.solution != c.solution
    assert a.iterations == len(a.history) == 60


@both_presets
@pytest.mark.parametrize(
    "changes",
    [{"requests": []}, {"fleet": Fleet(0)}, {"requests": [Request("f", "freight", "0", "10", 99)]}],
)
def test_nothing_to_serve_is_no_error(preset, changes):
    instance = street(**changes)
    result = mppdp.solve(instance, preset=preset, iterations=50)
    assert result.solution.routes == ()
    assert result.objective == 5000 * len(instance.requests)


def test_the_history_follows_eq_51():
    result = mppdp.solve(mppdp.example(), preset="paper", iterations=300)
    score = {"best": 33, "better": 9, "accepted": 13, "rejected": 1}
    weights = {}
    for _, row in result.history.iterrows():
        for name in (f"destroy:{row['destroy']}", f"repair:{row['repair']}"):
            weights[name] = 0.9 * weights.get(name, 1) + 0.1 * score[row["outcome"]]
        assert dict(row[list(weights)]) == pytest.approx(weights)
    assert len(weights) == 6 + 3
    assert result.history["best"].is_monotonic_decreasing
    assert result.history["temperature"].is_monotonic_decreasing
    assert result.history["best"].iloc[-1] == pytest.approx(result.objective)


def test_without_limits_the_paper_preset_stops_by_eq_52():
    result = mppdp.solve(street(), preset="paper")
    assert (result.stopped_by, result.iterations) == ("convergence", 2000)


@both_presets
def test_a_warm_start_is_never_made_worse(preset):
    instance = mppdp.example()
    start = mppdp.solve(instance.conventional(), iterations=300)
    for iterations in (0, 20):
        result = mppdp.solve(instance, preset=preset, initial=start.solution, iterations=iterations)
        assert result.objective <= start.objective + 1e-9
        assert iterations or result.solution == start.solution


def test_a_broken_warm_start_names_the_rule():
    with pytest.raises(InputError, match="rule same-trip"):
        mppdp.solve(street(), initial=Solution([Route("D", [pickup("f")])]))


@both_presets
def test_a_users_operators_plug_in(preset):
    def everything(plan, rng):
        return plan.without(plan.served)

    def in_order(plan, rng):
        plan = plan.copy()
        for request in plan.unserved:
            if place := plan.find_insertion(request, with_swaps=True):
                plan.insert(place)
        return plan

    options = {"destroy": [everything], "repair": [in_order], "iterations": 9}
    result = mppdp.solve(street(), preset=preset, **options)
    assert result.objective == 1415  # worked out in the checker's tests
    assert set(result.history["repair"]) == {"in_order"}


@both_presets
def test_a_callback_sees_each_step_and_can_stop(preset):
    steps = []
    result = mppdp.solve(
        street(), preset=preset, callback=lambda s: steps.append(s) or len(steps) == 7
    )
    assert [step.iteration for step in steps] == [1, 2, 3, 4, 5, 6, 7]
    assert (result.stopped_by, result.objective) == ("callback", pytest.approx(steps[-1].best.cost))


def test_an_interrupt_returns_the_best_plan():
    def press(step):
        if step.iteration == 25:
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = mppdp.solve(mppdp.example(), iterations=10**6, callback=press)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (result.stopped_by, result.iterations) == ("interrupt", 25)


def test_progress_goes_to_standard_error(capsys):
    mppdp.solve(street(), iterations=10, progress=True)
    printed = capsys.readouterr()
    assert printed.out == "" and "100%" in printed.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "alms"}, "did you mean 'alns'"),
        ({"preset": "best"}, "unknown preset"),
        ({"iterations": -1}, "iterations: must not be negative"),
        ({"time_limit": float("nan")}, "time_limit: must be a finite"),
        ({"settings": {"decy": 1}}, "did you mean 'decay'"),
        ({"settings": {"decay": 2}}, "settings.decay: must be at most 1"),
        ({"destroy": alns.random_removal}, "must be a list"),
        ({"repair": [lambda plan, rng: None]}, "must return a Plan"),
        ({"method": "exhaustive", "iterations": 5}, "has no use for this option"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        mppdp.solve(street(), **options)
