"""What the widgets compute. `test_in_browser` drives them as a user does."""

import pytest

import mppdp
from mppdp import Fleet, Request
from tests.cases import random_instance, street

pytest.importorskip("ipywidgets", reason="needs the extra 'notebooks'")

from mppdp.widgets.playback import moment
from mppdp.widgets.tuner import Tuner
from mppdp.widgets.what_if import WhatIf


def html_of(widget):
    own = widget.value if "mathjax_ignore" in widget._dom_classes else ""
    return own + "".join(map(html_of, getattr(widget, "children", ())))


ODD = street(requests=[Request("<u>", "<i>", "10", "20")], fleet=Fleet(1, {"<i>": 1}))
NO_MAP = mppdp.Instance(
    locations=["A"], distance_km=[[0]], depots=[mppdp.Depot("D", "A")], requests=[]
)


@pytest.mark.parametrize("instance", [ODD, NO_MAP, *map(random_instance, range(3))])
def test_each_opens_on_any_instance_and_keeps_text_as_text(instance):
    tuner = Tuner(instance, "paper")
    tuner.controls.iterations.value, tuner.controls.seeds.value = 100, 1
    tuner.run()
    tuner.background.thread.join()
    assert tuner.status.value == "Finished 1 seed."
    widgets = mppdp.widgets
    others = widgets.stepper(instance), widgets.what_if(instance, 50), widgets.playback(instance)
    for html in map(html_of, (tuner.view, *others)):
        assert "<svg" in html and "<u>" not in html and "<i>" not in html


def test_the_tuners_code_and_file_repeat_its_runs(tmp_path):
    instance = mppdp.example()
    tuner = Tuner(instance, "paper")
    tuner.controls.iterations.value, tuner.controls.sliders["decay"].value = 100, 0.5
    tuner.controls.switches["destroy"]["shaw_removal"][0].value = False
    tuner.run()
    tuner.background.thread.join()
    (costs,) = tuner.costs.values()
    assert eval(tuner.controls.code()).runs["objective"].to_dict() == costs
    tuner.file.value = str(tmp_path / "mine")
    tuner.save()
    assert mppdp.solve(instance, preset=tmp_path / "mine.toml", seed=2).objective == costs[2]
    (other := tmp_path / "other.toml").write_text("kept")
    tuner.file.value = str(other)
    tuner.save()
    assert other.read_text() == "kept" and "already there" in tuner.status.value


def test_what_if_by_hand():
    widget = WhatIf(street(), 100)
    assert f"saves {1 - 1415 / 2480:.1%}" in widget.status.value
    widget.open[0].value = False
    widget.background.thread.join()
    assert "saves 0.0%" in widget.status.value


def test_playback_by_hand():
    (schedule,) = mppdp.solve(street(), "exhaustive").report.schedules
    on_the_way, swapping, after = (moment(schedule, time) for time in (12, 32, 36))
    assert (on_the_way.last.location, on_the_way.share) == ("10", 0.2)
    assert (swapping.doing, swapping.module, after.module) == ("swap S", "freight", "passenger")
