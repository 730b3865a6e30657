"""Each other reading of the paper's city changes what it names, and leaves the rest of the day."""

import numpy as np
import pytest

from mppdp import InputError
from mppdp.experiments import stockholm


def city(pattern="central", **readings):
    return stockholm(200, pattern=pattern, seed=3, settings={"readings": readings})


def points(instance, kind, end):
    at = {place.id: (place.lat, place.lon) for place in instance.locations}
    return [at[getattr(r, end).location] for r in instance.requests if r.kind == kind]


def demand(instance):
    return [(r.id, r.quantity, r.dropoff.window) for r in instance.requests]


def test_even_stops_fill_the_city_and_leave_central_freight_where_it_was():
    usual, half, even = city(), city(even_share=0.5), city(even_share=1.0)
    assert demand(even) == demand(usual)
    assert points(even, "freight", "dropoff") == points(usual, "freight", "dropoff")
    stops = [points(day, "passenger", "pickup") for day in (usual, half, even)]
    assert all(b in (a, c) and a != c for a, b, c in zip(*stops, strict=True))
    assert 35 <= sum(a != b for a, b in zip(*stops[:2], strict=True)) <= 65
    # The named places span these degrees. Each quarter of that should get about 25 of the 100.
    lat, lon = np.array(stops[2]).T
    quarters, _, _ = np.histogram2d(lat, lon, 2, [(59.294, 59.365), (17.972, 18.122)])
    assert quarters.sum() == 100 and quarters.min() >= 15
    assert city("cluster", even_share=1.0) == city("cluster")


def test_freight_comes_from_the_depot_that_is_nearest_to_its_customer():
    usual, day = city("distributed"), city("distributed", depot_freight_share=1.0)
    assert demand(day) == demand(usual)
    assert points(day, "passenger", "pickup") == points(usual, "passenger", "pickup")
    for request in (r for r in day.requests if r.kind == "freight"):
        to_customer = [day.leg(d.location, request.dropoff.location)[0] for d in day.depots]
        assert min(day.leg(d.location, request.pickup.location)[0] for d in day.depots) == 0
        assert day.direct_min(request) / 3 == pytest.approx(min(to_customer), abs=0.01)


def test_depots_move_away_from_the_centre_and_take_their_service_time():
    usual, far = city(), city(depot_extra_km=16.0, depot_service_min=10.0)
    assert far.requests == usual.requests and far.service_depots == usual.service_depots
    for depot in far.depots:
        before, after = (day.leg(depot.location, "Centralen")[0] for day in (usual, far))
        assert (after - before, depot.service_min) == (pytest.approx(16, abs=0.2), 10)


def test_a_share_is_at_most_one():
    with pytest.raises(InputError, match=r"readings\.even_share: must be at most 1"):
        city(even_share=1.5)
