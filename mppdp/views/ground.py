"""What lies under a plan on real streets: the network, a scale bar and the credit."""

import math

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from mppdp.problem.matrices import CREDIT
from mppdp.views.layout import Layout

STREET = "#D4D4D4"


def scale_bar(layout: Layout) -> tuple[float, str]:
    """A round length of about a fifth of the map's width: in degrees east, and in words."""
    km_a_degree = 111.2 / layout.aspect
    fifth = max(float(layout.high[0] - layout.low[0]) * km_a_degree / 5, 0.01)
    power = 10 ** math.floor(math.log10(fifth))
    km = max(step * power for step in (1, 2, 5) if step * power <= fifth * 1.001)
    return km / km_a_degree, f"{km:g} km" if km >= 1 else f"{1000 * km:g} m"


def draw_ground(ax: Axes, layout: Layout, is_main: bool) -> None:
    """The scale bar takes the place of the axes' degrees."""
    lines = LineCollection(layout.ground, color=STREET, lw=0.6 if is_main else 0.3, zorder=0)
    lines.set_rasterized(True)
    ax.add_collection(lines, autolim=False)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    if is_main:
        font = FontProperties(size=8)
        bar = AnchoredSizeBar(
            ax.transData, *scale_bar(layout), "lower left", 0.3, fontproperties=font
        )
        bar.patch.set_linewidth(0)
        ax.add_artist(bar)
        white = {"fc": "white", "lw": 0, "pad": 1.5}
        ax.text(
            0.99, 0.01, CREDIT, size=7, ha="right", transform=ax.transAxes, bbox=white, zorder=8
        )
