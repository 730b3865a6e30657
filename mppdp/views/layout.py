"""Where on the page each location goes."""

import math
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes

from mppdp.problem.instance import Instance, streets_of
from mppdp.problem.matrices import Matrix

LANDMARKS = 200


class Layout:
    """An instance's coordinates; or, where it has none, points that keep its distances."""

    def __init__(self, instance: Instance) -> None:
        places = instance.locations
        self.aspect, self.is_on_globe, self.streets = 1.0, False, streets_of(instance)
        self.is_invented = False
        if all(place.x is not None for place in places) and not self.streets:
            points = np.array([(place.x, place.y) for place in places], dtype=float)
            self.labels = ("x (km)", "y (km)")
        elif all(place.lat is not None for place in places):
            points = np.array([(place.lon, place.lat) for place in places], dtype=float)
            self.labels, self.is_on_globe = ("longitude", "latitude"), True
            # Away from the equator, a degree east is shorter than a degree north.
            self.aspect = 1 / max(math.cos(math.radians(points[:, 1].mean())), 0.05)
        else:
            points = from_distances(instance.km)
            self.labels, self.is_invented = ("laid out from the distances", ""), True
        self.points = points
        self.at = {place.id: point for place, point in zip(places, points, strict=True)}
        self._places = {place.id: place for place in places}
        self._ways: dict[tuple[str, str], Matrix] = {}

    @property
    def low(self) -> Matrix:
        """The map's lower left corner, with room for labels."""
        return np.array(self.points.min(axis=0) - 0.07 * np.ptp(self.points, axis=0))

    @property
    def high(self) -> Matrix:
        """Its upper right corner."""
        return np.array(self.points.max(axis=0) + 0.07 * np.ptp(self.points, axis=0))

    def way(self, origin: str, destination: str) -> Matrix:
        """The points of a leg: along the streets, or else just its two ends."""
        if self.streets is None:
            return np.array([self.at[origin], self.at[destination]])
        if (leg := (origin, destination)) not in self._ways:
            self._ways[leg] = self.streets.way(self._places[origin], self._places[destination])
        return self._ways[leg]

    @cached_property
    def ground(self) -> list[Matrix]:
        """The streets, and the walk from each place to its junction."""
        if self.streets is None:
            return []
        room = 0.5 * (self.high - self.low).max() + 0.005  # a frame may be wider than the map
        walks = np.stack([self.points, self.streets.junctions(list(self._places.values()))], axis=1)
        return [*self.streets.within(self.low - room, self.high + room), *walks]

    def frame(self, ax: Axes, labelled: bool = True) -> None:
        """Give the axes the whole instance, undistorted, so that panels can be compared."""
        ax.update_datalim([self.low, self.high])  # as data: a margin would give way to the aspect
        ax.margins(0.01)
        ax.set_aspect(self.aspect, adjustable="datalim")
        ax.autoscale_view()
        if labelled:
            ax.set(xlabel=self.labels[0], ylabel=self.labels[1])
        else:
            ax.set(xticks=[], yticks=[])


def along(way: Matrix, share: float) -> Matrix:
    """The point that is this share of the way along a line."""
    behind = np.append(0, np.hypot(*np.diff(way, axis=0).T).cumsum())
    return np.array([np.interp(share * behind[-1], behind, axis) for axis in way.T])


def from_distances(km: Matrix) -> Matrix:
    """Classical multidimensional scaling, on a sample of landmarks so that it stays quick."""
    marks = np.unique(np.linspace(0, len(km) - 1, LANDMARKS).astype(int))
    there, back = km[marks], km[:, marks].T
    apart = np.where(there + back < np.inf, (there + back) / 2, np.minimum(there, back))
    # Places with no way between them are drawn as far apart as any.
    squares = np.minimum(apart, apart.max(where=apart < np.inf, initial=0) or 1) ** 2
    among = squares[:, marks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    sizes, directions = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(km), 2))
    for axis, size in enumerate(sizes[::-1][:2]):
        if size > 1e-9 * sizes[-1] > 0:
            spread = among.mean(axis=1)[:, None] - squares
            points[:, axis] = directions[:, -1 - axis] @ spread / (2 * math.sqrt(size))
    return points
