"""The tuner's sliders and switches, and the search that they spell out."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets

from mppdp.alns.presets import OPERATORS, PRESETS
from mppdp.io.settings import search_toml
from mppdp.widgets.parts import Widget, row, slider, switch

LINEAR = {  # the least, the most and the step
    "decay": (0, 1, 0.001),
    "removal_share": (0.05, 1, 0.05),
    "score_best": (0, 100, 1),
    "score_better": (0, 100, 1),
    "score_accepted": (0, 100, 1),
    "score_rejected": (0, 20, 0.1),
    "shaw_greed": (1, 20, 1),
    "worst_greed": (1, 20, 1),
    "squeeze_share": (0, 0.7, 0.05),
    "loose_share": (0, 1, 0.05),
}
LOGARITHMIC = {"start_worse": (1e-4, 10), "end_worse": (1e-5, 1)}


class Controls:
    """Choosing a preset puts all other controls back to that preset's values."""

    def __init__(self, preset: str, on_change: Callable[[], None]) -> None:
        self.preset = ipywidgets.ToggleButtons(options=list(PRESETS), value=preset)
        choices = [100, 300, 1_000, 2_000, 5_000, 10_000, 30_000, 100_000]
        self.iterations = slider(ipywidgets.SelectionSlider, "iterations", 2_000, options=choices)
        self.seeds = slider(ipywidgets.IntSlider, "seeds", 3, min=1, max=10)
        self.sliders: dict[str, Widget] = {}
        for name, ends in LOGARITHMIC.items():
            low, high = map(math.log10, ends)
            self.sliders[name] = slider(ipywidgets.FloatLogSlider, name, 1, min=low, max=high)
        for name, (low, high, step) in LINEAR.items():
            decimals = math.ceil(-math.log10(step))
            limits = {"min": low, "max": high, "step": step, "readout_format": f".{decimals}f"}
            self.sliders[name] = slider(ipywidgets.FloatSlider, name, low, **limits)
        self.switches = {
            role: {name: switch(name, False) for name in names} for role, names in OPERATORS.items()
        }
        self._reset()
        self.preset.observe(lambda _: self._reset(), "value")
        boxes = [box for own in self.switches.values() for box, _ in own.values()]
        for control in (self.preset, self.iterations, self.seeds, *self.sliders.values(), *boxes):
            control.observe(lambda _: on_change(), "value")

    def view(self) -> Widget:
        """The controls, laid out."""
        roles = [
            row(ipywidgets.HTML(f"<b>{role}</b>&ensp;"), *(both for _, both in own.values()))
            for role, own in self.switches.items()
        ]
        effort = row(self.preset, self.iterations, self.seeds)
        return ipywidgets.VBox([effort, row(*self.sliders.values()), *roles])

    def _reset(self) -> None:
        preset = PRESETS[self.preset.value]
        for name, control in self.sliders.items():
            control.value = getattr(preset.settings, name)
        for role, own in self.switches.items():
            for name, (box, _) in own.items():
                box.value = OPERATORS[role][name] in getattr(preset, role)

    def settings(self) -> dict[str, float]:
        """Those that differ from the preset's."""
        usual = vars(PRESETS[self.preset.value].settings)
        values = {name: float(f"{control.value:.3g}") for name, control in self.sliders.items()}
        return {name: value for name, value in values.items() if value != usual[name]}

    def operators(self) -> dict[str, list[str]]:
        """The names, for each role in which they differ from the preset's."""
        changed: dict[str, list[str]] = {}
        for role, own in self.switches.items():
            usual = [operator.__name__ for operator in getattr(PRESETS[self.preset.value], role)]
            chosen = [name for name in dict.fromkeys([*usual, *own]) if own[name][0].value]
            changed |= {role: chosen} if chosen != usual else {}
        return changed

    def arguments(self) -> dict[str, Any]:
        """For `solve`."""
        roles = {r: [OPERATORS[r][name] for name in names] for r, names in self.operators().items()}
        effort = {"preset": self.preset.value, "iterations": self.iterations.value}
        return effort | {"settings": self.settings()} | roles

    def summary(self) -> str:
        """The same in a few words."""
        words = [self.preset.value, f"{self.iterations.value:,} iterations"]
        words += [f"{name} {value:g}" for name, value in self.settings().items()]
        for role, names in self.operators().items():
            usual = [operator.__name__ for operator in getattr(PRESETS[self.preset.value], role)]
            words += [f"without {name}" for name in usual if name not in names]
            words += [f"with {name}" for name in names if name not in usual]
        return ", ".join(words)

    def code(self) -> str:
        """The same as Python, which gives the same plans."""
        lines = [f'preset="{self.preset.value}", iterations={self.iterations.value}']
        lines[0] += f", runs={self.seeds.value}"
        lines += [f"settings={self.settings()}".replace("'", '"')] * bool(self.settings())
        for role, names in self.operators().items():
            lines.append(f"{role}=[{', '.join(f'mppdp.alns.{name}' for name in names)}]")
        return "mppdp.solve(\n    instance, " + ",\n    ".join(lines) + ",\n)"

    def file(self) -> str:
        """The same as a file for `--preset`."""
        length = dict.fromkeys(("min_iterations", "max_iterations"), self.iterations.value)
        return search_toml(self.preset.value, self.settings() | length, **self.operators())
