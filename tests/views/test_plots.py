import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex

import mppdp
from mppdp import Fleet, InputError, Request, views
from mppdp.course import plot_change
from mppdp.views.layout import from_distances
from tests.cases import case, street


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def every_plot(instance):
    result = mppdp.solve(instance, iterations=20)
    plots = [views.plot_routes, views.plot_schedule, views.plot_convergence, views.plot_weights]
    return [views.plot_instance(instance), *(plot(result) for plot in plots)]


def as_svg(figure):
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.StringIO(), format="svg")
    return svg.getvalue()


def test_legs_have_their_modules_colour_and_the_swap_is_marked():
    ax = views.plot_routes(mppdp.solve(street(), "exhaustive")).axes[0]
    km = {"#0072b2": 0, "#d55e00": 0}
    for legs in ax.findobj(LineCollection):
        km[to_hex(legs.get_color()[0])] += sum(abs(b[0] - a[0]) for a, b in legs.get_segments())
    assert km == {"#d55e00": 30, "#0072b2": 70}  # freight up to the swap, passengers from it
    stars = [line.get_xydata().tolist() for line in ax.lines if line.get_marker() == "*"]
    assert stars == [[[30, 0]]]


def test_a_large_plan_has_a_panel_for_each_platform():
    result = mppdp.solve(case("large/cluster-tight-sd3"), iterations=20)
    assert len(views.plot_routes(result).axes) == 1 + result.report.platforms
    assert len(views.plot_schedule(result, platforms=[2]).axes) == 2


def test_a_users_text_is_drawn_as_typed():
    text = r"$\x$ <b>"
    requests = [Request(text, f"_{text}", "10", "20")]
    fleet = Fleet(1, {f"_{text}": 1, "other": 1})
    for figure in every_plot(street(name=text, requests=requests, fleet=fleet)):
        assert r"$\x$ &lt;b&gt;" in as_svg(figure)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("changes", [{"requests": []}, {"fleet": Fleet(0)}])
def test_an_empty_plan_can_be_drawn(changes):
    assert all("idle day" in as_svg(f) for f in every_plot(street(name="idle day", **changes)))


def test_a_layout_from_distances_keeps_plane_distances():
    km = case("large/cluster-tight-sd3").km
    points = from_distances(km)
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(km, abs=1e-6)


def test_wrong_arguments_get_advice():
    result = mppdp.solve(street(), "exhaustive")
    with pytest.raises(InputError, match=r"mppdp\.check"):
        views.plot_routes(result.solution)
    with pytest.raises(InputError, match="from 1 to 1"):
        views.plot_schedule(result, platforms=[0])
    with pytest.raises(InputError, match="no iterations"):
        views.plot_convergence(result)


def test_the_names_of_places_that_lie_close_do_not_overprint():
    places = {"the yard": (0, 0), "north gate": (5, 5), "south gate": (5.3, 5), "far end": (10, 10)}
    requests = [Request(name, "freight", "the yard", name) for name in list(places)[1:]]
    town = mppdp.Instance(
        locations=places, depots=[mppdp.Depot("D", "the yard")], requests=requests
    )
    (figure := views.plot_instance(town)).draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts if text.get_text()]
    assert len(boxes) == 4 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(box.x1 < figure.axes[0].bbox.x1 for box in boxes)


def test_a_change_stands_out_in_the_timeline():
    plan = mppdp.alns.Plan(street(), mppdp.solve(street(), "exhaustive").solution)
    before, after = plot_change(plan, plan.without([0])).axes
    assert before.collections[0].get_facecolor()[:, 3].tolist() == [1, 1, 0.2, 0.2]
    assert [text.get_text() for text in after.texts] == ["platform 1", "+p", "−p"]
