"""Selection, acceptance and stopping, against hand calculations."""

import math
from collections import Counter

import numpy as np
import pytest

from mppdp.alns import Settings
from mppdp.alns.acceptance import OUTCOMES, judge, leeway, temperature
from mppdp.alns.selection import reward, spin
from mppdp.alns.stopping import has_converged


def test_eq_50_chooses_in_proportion_to_weight_times_odds():
    evenly = np.arange(0.5, 400) / 400
    assert Counter(spin([1, 0, 3], [1, 1, 1], u) for u in evenly) == {0: 100, 2: 300}
    assert Counter(spin([1, 0, 3], [3, 1, 1], u) for u in evenly) == {0: 200, 2: 200}
    assert Counter(spin([0, 0], [1, 1], u) for u in evenly) == {0: 200, 1: 200}


def test_eq_51_moves_the_chosen_weight_only():
    weights = [1, 1]
    reward(weights, 1, decay=0.9, score=33)
    assert weights == pytest.approx([1, 0.9 + 3.3])


def test_the_start_temperature_accepts_its_share_half_the_time():
    heat = temperature(0, 200, Settings(start_worse=0.05))
    assert math.exp(-10 / heat) == pytest.approx(0.5)
    assert sum(leeway(heat, u) >= 10 for u in np.arange(0.5, 400) / 400) == 200


def test_cooling_is_geometric():
    settings = Settings(start_worse=0.1, end_worse=0.001)
    assert temperature(0.5, 1, settings) == pytest.approx(temperature(0, 1, settings) / 10)


def test_the_outcomes():
    outcomes = [OUTCOMES[judge(cost, current=20, limit=22)] for cost in (15, 20, 21, 23)]
    assert outcomes == ["better", "accepted", "accepted", "rejected"]


def test_eq_52():
    z = [110, 110, 100, 100, 100]  # (110 + 110 + 100) / (100 + 100 + 100) - 1 = 0.0667
    assert has_converged(z, Settings(min_iterations=4, span=2, tolerance=0.07))
    assert not has_converged(z, Settings(min_iterations=4, span=2, tolerance=0.06))
    assert not has_converged(z, Settings(min_iterations=5, span=2, tolerance=0.07))
