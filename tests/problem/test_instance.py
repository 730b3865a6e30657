import math
import pickle

import pytest

import mppdp
from mppdp import Costs, Depot, Fleet, InputError, Instance, Location, Request
from tests.cases import street


def test_distances_are_straight_lines_at_the_given_speed():
    instance = Instance(locations={"a": (0, 0), "b": (3, 4)}, depots=[Depot("D", "a")])
    assert instance.leg("a", "b") == (5, 15)  # 5 km at 20 km/h


def test_a_quarter_of_the_equator():
    places = [Location("a", lat=0, lon=0), Location("b", lat=0, lon=90)]
    instance = Instance(locations=places, depots=[Depot("D", "a")])
    assert instance.leg("a", "b")[0] == pytest.approx(math.pi / 2 * 6371)


def test_default_prices_follow_the_papers_formulas():
    vehicle, costs = (0.1753 * 16 + 16.8) * 24, Costs()
    assert costs.platform == pytest.approx(vehicle * 2 / 3, abs=0.005)
    assert costs.module == pytest.approx(vehicle / 3, abs=0.005)
    assert costs.per_km == pytest.approx(0.003599 * 16 + 0.04162, abs=0.00005)
    assert costs.unserved == pytest.approx(costs.platform + costs.module)


def test_an_instance_never_changes():
    capacity = {"freight": 4, "passenger": 4}
    instance = street(fleet=Fleet(1, capacity))
    capacity["freight"] = 0
    assert instance.fleet.capacity["freight"] == 4
    assert instance.conventional().service_depots == () != instance.service_depots
    with pytest.raises(ValueError, match="read-only"):
        instance.km[0, 1] = 0
    assert pickle.loads(pickle.dumps(instance)) == instance


def test_all_problems_are_reported_together():
    requests = [Request("a", "frieght", "10", "20"), Request("a", "freight", "10", "99", -1)]
    with pytest.raises(InputError) as caught:
        street(requests=requests)
    places = [problem.split(":")[0] for problem in caught.value.problems]
    assert places == [
        "requests[1].id",
        "requests[0].kind",
        "requests[1].quantity",
        "requests[1].dropoff.location",
    ]
    assert "did you mean 'freight'" in str(caught.value)


def test_too_many_requests_are_refused_before_anything_else():
    with pytest.raises(InputError, match="5,001; the limit is 5,000"):
        street(requests=[None] * 5001, distance_km="never looked at")


def test_text_stays_text_in_a_notebook():
    instance = street(name="<b>x</b>", requests=[Request("<script>", "freight", "10", "20", 99)])
    for shown in (instance, mppdp.solve(instance, "exhaustive")):
        assert "<b>" not in shown._repr_html_() and "<script>" not in shown._repr_html_()
        assert "&lt;b&gt;" in shown._repr_html_()


def test_tables_have_a_row_for_each_part():
    assert list(street().request_table()["dropoff_location"]) == ["20", "50"]
    assert list(street().depot_table()["role"]) == ["depot", "service"]
