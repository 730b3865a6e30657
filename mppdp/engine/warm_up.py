"""Get the kernels behind a plan ready, so that no search is timed with a compilation in it."""

from functools import cache

import numpy as np

from mppdp.engine import (
    depots,
    ejection,
    end_swaps,
    insertion,
    relocation,
    removal,
    routes,
    strings,
    tails,
)
from mppdp.engine.arrays import NONE, empty_state, pack
from mppdp.problem.instance import Instance, planning_rules
from mppdp.problem.parts import Depot, Fleet, Request, ServiceDepot

TOY = Instance(
    locations={"here": (0, 0)},
    depots=[Depot("D", "here")],
    service_depots=[ServiceDepot("S", "here")],
    requests=[Request("r", "freight", "here", "here")],
)
TOYS = TOY, TOY.replace(fleet=Fleet(max_service_depots=1))  # without planning rules, and with


def warm_up(instance: Instance) -> None:
    """Compile the kernels that a plan of this instance calls, or load them from the cache."""
    _call_each(bool(planning_rules(instance)))


@cache
def _call_each(planning: bool) -> None:
    toy = TOYS[planning]
    data = pack(toy)
    state, both = empty_state(toy, data), np.arange(2, dtype=np.int64)
    routes.load_route(data, state, 0, 0, 0, both)
    routes.list_route(data, state, 0, both)
    routes.totals(data, state)
    end_swaps.insert_end_swap(data, state, 0, NONE, False)
    relocation.move_depot(data, state, 0, 0, 0)
    depots.tidy(data, state, False)
    strings.remove_strings(data, state, 0, 0.0, False, np.zeros((0, 3), dtype=np.int64))
    removal.removal_savings(data, state, both[:1], np.empty(1))
    removal.remove_requests(data, state, both[:1])
    ejection.eject_for(data, state, 0, both[:0], np.zeros(1), 0)
    place = insertion.find_place(data, state, 0, NONE, False, False, 0.0, 0)
    insertion.insert_request(data, state, 0, *place[1:])
    insertion.insert_all(data, state, both[:0], 0.0, 0)
    tails.exchange_tails(data, state, 0, 0.0)
