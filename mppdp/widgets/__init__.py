"""Live views for a notebook. Each opens in one line: `mppdp.widgets.tuner(instance)`."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING or find_spec("ipywidgets"):
    from mppdp.widgets.playback import playback
    from mppdp.widgets.stepper import stepper
    from mppdp.widgets.tuner import tuner
    from mppdp.widgets.what_if import what_if
else:

    def __getattr__(name: str) -> object:
        """Only a widget needs ipywidgets; `from mppdp import *` does not."""
        if name in __all__:
            raise ImportError("the widgets need ipywidgets; run 'pip install ipywidgets'")
        raise AttributeError(f"module 'mppdp.widgets' has no attribute {name!r}")


__all__ = ["playback", "stepper", "tuner", "what_if"]
