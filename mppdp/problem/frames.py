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
            html = super()._repr_html_()  # type: ignore[misc]
        # Before version 3, pandas names only the class that MathJax 2 looks for.
        return html and html.replace('tex2jax_ignore">', 'tex2jax_ignore mathjax_ignore">', 1)
