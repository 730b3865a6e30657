"""Live views for a notebook. Each opens in one line: `mppdp.widgets.tuner(instance)`."""

from importlib.util import find_spec

if find_spec("ipywidgets") is None:
    raise ImportError("the widgets need ipywidgets; run 'pip install ipywidgets'")

from mppdp.widgets.playing import playback
from mppdp.widgets.stepping import stepper
from mppdp.widgets.supposing import what_if
from mppdp.widgets.tuning import tuner

__all__ = ["playback", "stepper", "tuner", "what_if"]
