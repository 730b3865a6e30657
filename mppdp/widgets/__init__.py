"""Live views for a notebook. Each opens in one line: `mppdp.widgets.tuner(instance)`."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING or find_spec("ipywidgets"):
    from mppdp.widgets.playing import playback
    from mppdp.widgets.stepping import stepper
    from mppdp.widgets.supposing import what_if
    from mppdp.widgets.tuning import tuner
else:

    def __getattr__(name: str) -> object:
        """Only a widget needs ipywidgets; `from mppdp import *` does not."""
        if name in __all__:
            raise ImportError("the widgets need ipywidgets; run 'pip install ipywidgets'")
        raise AttributeError(f"module 'mppdp.widgets' has no attribute {name!r}")


__all__ = ["playback", "stepper", "tuner", "what_if"]
