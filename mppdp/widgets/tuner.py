"""The tuner: change the search, watch it run, and compare over several seeds."""

import inspect
import math
import os
import time
from collections.abc import Mapping, Sequence
from html import escape
from itertools import chain, combinations, count
from pathlib import Path
from statistics import fmean, stdev
from threading import Event
from typing import Any

import ipywidgets
import numpy as np

from mppdp.alns.history import Step, weights_at
from mppdp.alns.run import customised, prepare_all
from mppdp.io.text import write_bytes
from mppdp.problem.display import counted, table
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance, require_instance
from mppdp.solving import solve
from mppdp.views.style import COLOURS, PALE
from mppdp.views.symbols import map_legend
from mppdp.widgets.elements import Background, Widget, button, frame_html, pane, row
from mppdp.widgets.svg import SIDE, SvgCanvas, SvgMaps, legend_html
from mppdp.widgets.tuner_controls import Controls

REDRAW_SECONDS = 0.25
POINTS = 250  # of a curve
LEVEL = 0.05
FEWEST_SEEDS = 4  # with three on each side, no outcome is rarer than one in ten

Curve = tuple[list[int], list[float]]
"""Iterations, and the cost at each."""


def tuner(instance: Instance, preset: str = "paper") -> Widget:
    """Sliders and switches for the search, with its course drawn live and earlier runs kept."""
    require_instance(instance)
    customised(preset, None, None, None)
    prepare_all()  # now, so that Run answers at once
    return Tuner(instance, preset, _name_for(instance)).view


def _name_for(instance: Instance) -> str:
    """What the notebook calls the instance. One that has no name there is given one."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("mppdp."):
        frame = frame.f_back
    notebook = frame.f_globals if frame else {}
    known = (name for name, value in notebook.items() if value is instance and name[0] != "_")
    unused = (f"tuner_instance_{n}" for n in count(1) if f"tuner_instance_{n}" not in notebook)
    name = next(chain(known, unused))
    notebook[name] = instance
    return name


class Tuner:
    """A trial is one choice of the controls, run once for each seed."""

    def __init__(self, instance: Instance, preset: str, name: str = "instance") -> None:
        self.name = name
        self.instance = instance
        self.maps = SvgMaps(instance)
        self.status, self.live, self.trials, self.code = map(
            pane, ("status", "live", "trials", "code")
        )
        self.controls = Controls(preset, self.show_code)
        self.background = Background(self.status)
        self.costs: dict[str, dict[int, float]] = {}
        self.earlier: dict[tuple[str, int], Curve] = {}
        self.saved: set[Path] = set()
        self.file = ipywidgets.Text("search.toml", layout={"width": "160px"})
        actions = [button("Run", self.run, button_style="primary"), button("Stop", self.stop)]
        actions += [button("Clear", self.clear), button("Save as", self.save), self.file]
        panes = self.status, self.live, self.trials, self.code
        self.view = ipywidgets.VBox([self.controls.view(), row(*actions), *panes])
        self.status.value = "Press Run. Point at a control to see what it does."
        self.show_code()

    def show_code(self) -> None:
        """The Python for the controls as they stand."""
        look = "line-height: normal; white-space: pre-wrap"
        self.code.value = f'<pre style="{look}">{escape(self.controls.code(self.name))}</pre>'

    def run(self) -> None:
        """Start a trial."""
        label = self.controls.summary()
        arguments = self.controls.arguments()
        seeds = range(self.controls.seeds.value)
        if empty := [role for role in ("destroy", "repair") if arguments.get(role) == []]:
            self.status.value = f"<b>Switch on at least one {empty[0]} operator.</b>"
            return
        self.background.start(lambda stop: self._trial(label, arguments, seeds, stop))

    def stop(self) -> None:
        """End the trial under way."""
        self.background.stop.set()

    def clear(self) -> None:
        """Forget the earlier trials."""
        self.costs = {}
        self.earlier = {}
        self.trials.value = ""

    def save(self) -> None:
        """Write the controls to a file. Only one that this tuner wrote is ever replaced."""
        path = Path(self.file.value.strip().removesuffix(".toml") + ".toml")
        try:
            if os.path.lexists(path) and path not in self.saved:
                raise InputError(f"{path} is already there; choose another name")
            write_bytes(path, self.controls.file().encode())
        except InputError as error:
            self.status.value = f"<b>{escape(str(error))}</b>"
        else:
            self.saved.add(path)
            self.status.value = escape(f'Saved. Use it with solve(instance, preset="{path}").')

    def _trial(self, label: str, arguments: dict[str, Any], seeds: range, stop: Event) -> None:
        for seed in seeds:
            watch = Watch(self, seed, arguments["iterations"], stop)
            result = solve(self.instance, seed=seed, callback=watch, progress=False, **arguments)
            if result.iterations < arguments["iterations"]:
                self.status.value = f"Stopped at iteration {result.iterations:,} of seed {seed}, "
                self.status.value += "which is left out of the table."
                return
            self.earlier[label, seed] = (watch.iterations, watch.best)
            self.costs.setdefault(label, {})[seed] = result.objective
            self._show_trials()
        self.status.value = f"Finished {counted(len(seeds), 'seed')}."

    def _show_trials(self) -> None:
        rows = []
        trials = {label: list(own.values()) for label, own in list(self.costs.items())}
        first = next(iter(trials.values()), [])
        for label, costs in trials.items():
            spread = stdev(costs) if len(costs) > 1 else float("nan")
            against = "" if costs is first else verdict(first, costs)
            rows.append((label, len(costs), fmean(costs), spread, min(costs), against))
        heads = ["trial", "seeds", "mean", "standard deviation", "best", "against the first trial"]
        frame = table(rows, heads).set_index("trial").rename_axis(None)
        self.trials.value = frame_html(frame)


class Watch:
    """The callback of one run: it samples the costs, redraws now and then, and passes on a stop."""

    def __init__(self, owner: Tuner, seed: int, length: int, stop: Event) -> None:
        self.owner = owner
        self.seed = seed
        self.length = length
        self.stop = stop
        self.iterations: list[int] = []
        self.current: list[float] = []
        self.best: list[float] = []
        self.due = 0.0

    def __call__(self, step: Step) -> bool:
        is_last = step.iteration == self.length
        if is_last or step.iteration % (self.length // POINTS or 1) == 0 or not self.best:
            self.iterations.append(step.iteration)
            self.current.append(step.current.cost)
            self.best.append(step.best.cost)
        if is_last or time.monotonic() >= self.due:
            self._draw(step)
            self.due = time.monotonic() + REDRAW_SECONDS
        return self.stop.is_set()

    def _draw(self, step: Step) -> None:
        owner = self.owner
        report = step.best.report()
        fleet = f"{counted(report.platforms, 'platform')}, {counted(report.swaps, 'swap')}"
        pictures = [
            self._costs(),
            _weights(weights_at(step)),
            owner.maps.plan(report, f"best plan: {fleet}"),
            legend_html(map_legend(report.instance, report)),
        ]
        owner.live.value = " ".join(pictures)
        done = f"iteration {step.iteration:,} of {self.length:,}"
        owner.status.value = f"Seed {self.seed}: {done}, best {step.best.cost:,.2f}"

    def _costs(self) -> str:
        """The curves on a unit square. What is above its top is cut off."""
        earlier = list(self.owner.earlier.values())
        curves = [(curve, "#BBBBBB", 0.8) for curve in earlier]
        curves.append(((self.iterations, self.current), COLOURS[5], 0.8))
        curves.append(((self.iterations, self.best), COLOURS[1], 2))
        bests = [self.best, *(costs for _, costs in earlier)]
        least = min(best[-1] for best in bests)
        most = max(best[0] for best in bests)
        low = least - 0.03 * (most - least)
        span = 1.13 * (most - least) or 1
        last = max(iterations[-1] for (iterations, _), _, _ in curves)
        canvas = SvgCanvas(SIDE, SIDE, origin=(44, SIDE - 24), scale=(SIDE - 53, 45 - SIDE))
        canvas.caption(6, 9, "cost: best (thick), current (thin), earlier runs (grey)")
        canvas.text(0, -0.05, "0", 9, "left")
        canvas.text(1, -0.05, f"iteration {last:,}", 9, "right")
        for height in (0, 0.5, 1):
            canvas.lines([np.array([(0, height), (1, height)])], PALE, 0.8, dotted=False)
            canvas.text(-0.015, height, f"{low + height * span:,.0f}", 9, "right")
        for (iterations, costs), colour, width in curves:
            heights = np.clip((np.array(costs) - low) / span, 0, 1)
            way = np.column_stack([np.array(iterations) / last, heights])
            canvas.lines([way], colour, width, dotted=False)
        return canvas.svg()


def _weights(roles: Mapping[str, Mapping[str, float]]) -> str:
    """Each role's weights as bars, against its own largest."""
    row_height = min(18, (SIDE - 15) / sum(len(weights) + 1.3 for weights in roles.values()))
    canvas = SvgCanvas(195, SIDE, origin=(116, 9), scale=(52, row_height))
    y = 0.0
    for (role, weights), colour in zip(roles.items(), COLOURS[2:], strict=False):
        canvas.text(-2.1, y, f"{role} weights", 9, "left")
        for name, weight in weights.items():
            y += 1
            length = weight / (max(weights.values()) or 1)
            canvas.text(-0.07, y, name.replace("_", " "), 9, "right")
            canvas.lines([np.array([(0, y), (length, y)])], colour, 9, dotted=False)
            canvas.text(length + 0.06, y, f"{weight:.1f}", 9, "left")
        y += 1.3
    return canvas.svg()


def p_value(first: Sequence[float], second: Sequence[float]) -> float:
    """A permutation test: the share of all ways to deal these costs out to two such trials in
    which the means are at least as far apart as they were.

    Costs cluster by fleet size, so a test that assumes a normal distribution would mislead.
    SciPy has this test too, but the tuner must work without it.
    """
    costs = [*first, *second]
    size = len(first)
    expected = size * fmean(costs)
    observed = abs(sum(first) - expected) - 1e-9
    as_far = sum(abs(sum(dealt) - expected) >= observed for dealt in combinations(costs, size))
    return as_far / math.comb(len(costs), size)


def verdict(first: Sequence[float], second: Sequence[float]) -> str:
    """The second trial against the first, in words."""
    difference = f"{fmean(second) - fmean(first):+z,.2f}"
    if min(len(first), len(second)) < FEWEST_SEEDS:
        return f"{difference}; it takes {FEWEST_SEEDS} seeds of each to tell that from noise"
    p = p_value(first, second)
    judged = "could be noise" if p > LEVEL else "more than noise"
    return f"{difference}: {judged} ({f'p = {p:.2f}' if p >= 0.01 else 'p < 0.01'})"
