"""Get the kernels behind a plan ready, so that no search is timed with a compilation in it."""

from functools import cache

import numpy as np

from mppdp.engine import depots, ejection, insertion, removal, routes, strings, tails
from mppdp.engine.arrays import NONE, empty_state, pack
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Depot, Request, ServiceDepot

TOY = Instance(
    locations={"here": (0, 0)},
    depots=[Depot("D", "here")],
    service_depots=[ServiceDepot("S", "here")],
    requests=[Request("r", "freight", "here", "here")],
)


@cache
def warm_up() -> None:
    """Call each kernel on a toy plan, which compiles it or loads it from the cache."""
    data = pack(TOY)
    state, both = empty_state(TOY, data), np.arange(2, dtype=np.int64)
    routes.load_route(data, state, 0, 0, both)
    routes.list_route(data, state, 0, both)
    routes.totals(state)
    depots.insert_end_swap(data, state, 0, NONE, False)
    depots.move_depot(data, state, 0, 0, 0)
    depots.tidy(data, state, False)
    strings.remove_strings(data, state, 0, 0.0, False, np.zeros((0, 3), dtype=np.int64))
    removal.removal_savings(data, state, both[:1], np.empty(1))
    removal.remove_requests(data, state, both[:1])
    ejection.eject_for(data, state, 0, both[:0], np.zeros(1), 0)
    place = insertion.find_place(data, state, 0, NONE, False, False, 0.0, 0)
    insertion.insert_request(data, state, 0, *place[1:])
    insertion.insert_all(data, state, both[:0], 0.0, 0)
    tails.exchange_tails(data, state, 0, 0.0)
