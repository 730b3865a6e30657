"""The DataFrame that our tables are."""

from typing import Any

import pandas as pd


class Frame(pd.DataFrame):
    """A DataFrame in every way, but a notebook shows an id such as $x$ as it is, not as maths."""

    @property
    def _constructor(self) -> Any:
        return Frame

    def _repr_html_(self) -> Any:
        with pd.option_context("display.html.use_mathjax", False):
            return super()._repr_html_()  # type: ignore[misc]
