"""Adaptive large neighbourhood search: its operators, and what it takes to write your own.

An operator is a function of a `Plan` and a NumPy random generator that returns a new plan.
"""

from mppdp.alns.destroy import (
    module_removal,
    platform_removal,
    random_removal,
    service_depot_removal,
    shaw_removal,
    worst_removal,
)
from mppdp.alns.history import Step
from mppdp.alns.plan import Plan
from mppdp.alns.presets import (
    PRESETS,
    blinking_insertion,
    depot_move,
    ejection,
    fleet_move,
    insertion_with_swaps,
    string_removal,
    tail_exchange,
)
from mppdp.alns.repair import best_insertion, first_fit_insertion, inter_route_insertion
from mppdp.alns.settings import Settings

__all__ = [
    "PRESETS",
    "Plan",
    "Settings",
    "Step",
    "best_insertion",
    "blinking_insertion",
    "depot_move",
    "ejection",
    "first_fit_insertion",
    "fleet_move",
    "insertion_with_swaps",
    "inter_route_insertion",
    "module_removal",
    "platform_removal",
    "random_removal",
    "service_depot_removal",
    "shaw_removal",
    "string_removal",
    "tail_exchange",
    "worst_removal",
]
