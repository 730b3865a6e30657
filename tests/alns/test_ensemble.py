import signal
import threading

import pytest

import mppdp
from mppdp import InputError
from tests.cases import case, street


@pytest.mark.parametrize("workers", [1, 2])
def test_several_runs_are_the_single_runs(workers):
    def first_three(plan, rng):  # a function without a module, as in a notebook
        return plan.without(rng.permutation(plan.served)[:3])

    instance, options = (
        case("large/cluster-tight-sd3"),
        {"iterations": 40, "destroy": [first_three]},
    )
    singles = {seed: mppdp.solve(instance, seed=seed, **options) for seed in (5, 6, 7)}
    result = mppdp.solve(instance, seed=5, runs=3, workers=workers, **options)
    best = min(singles.values(), key=lambda run: run.objective)
    assert dict(result.runs["objective"]) == {s: run.objective for s, run in singles.items()}
    assert (result.solution, result.options["seed"]) == (best.solution, best.options["seed"])
    assert len(result.history) == 40 and result.instance is instance
    assert "3 runs" in str(result)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupt_ends_all_runs_and_keeps_the_best(workers):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        mppdp.solve(street(), iterations=1)
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        result = mppdp.solve(street(), iterations=10**9, runs=5, workers=workers)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (result.stopped_by, len(result.runs)) == ("interrupt", workers)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs: must be at least 1"),
        ({"runs": 2, "workers": 2, "callback": print}, "on one core"),
        ({"runs": 2, "workers": 2, "preset": "best"}, "unknown preset"),
        ({"method": "exact", "runs": 2}, "no use for this option"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        mppdp.solve(street(), **options)
