"""Selection, acceptance and stopping, against hand calculations."""

import math
from collections import Counter

import numpy as np
import pytest

from mppdp.alns import Settings
from mppdp.alns.acceptance import judge, leeway, temperature
from mppdp.alns.selection import Roulette
from mppdp.alns.stopping import has_converged


def test_eq_50_chooses_in_proportion_to_weight():
    wheel, rng = Roulette([None] * 3, decay=0.9), np.random.default_rng(0)
    wheel.weights = [1, 0, 3]
    counts = Counter(wheel.spin(rng) for _ in range(4000))
    assert counts[1] == 0
    assert counts[2] == pytest.approx(3000, abs=110)  # four standard deviations


def test_eq_51_moves_the_chosen_weight_only():
    wheel = Roulette([None] * 2, decay=0.9)
    wheel.reward(1, 33)
    assert wheel.weights == pytest.approx([1, 0.9 + 3.3])


def test_the_start_temperature_accepts_its_share_half_the_time():
    heat, rng = temperature(0, 200, Settings(start_worse=0.05)), np.random.default_rng(0)
    assert math.exp(-10 / heat) == pytest.approx(0.5)
    assert sum(leeway(heat, rng) >= 10 for _ in range(4000)) == pytest.approx(2000, abs=130)


def test_cooling_is_geometric():
    settings = Settings(start_worse=0.1, end_worse=0.001)
    assert temperature(0.5, 1, settings) == pytest.approx(temperature(0, 1, settings) / 10)


def test_the_outcomes():
    outcomes = [judge(cost, current=20, limit=22) for cost in (15, 20, 21, 23)]
    assert outcomes == ["better", "accepted", "accepted", "rejected"]


def test_eq_52():
    z = [110, 110, 100, 100, 100]  # (110 + 110 + 100) / (100 + 100 + 100) - 1 = 0.0667
    assert has_converged(z, Settings(min_iterations=4, span=2, tolerance=0.07))
    assert not has_converged(z, Settings(min_iterations=4, span=2, tolerance=0.06))
    assert not has_converged(z, Settings(min_iterations=5, span=2, tolerance=0.07))
