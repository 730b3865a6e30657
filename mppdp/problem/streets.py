"""What an instance knows of the roads that its matrices were made on."""

import re
from collections.abc import Sequence
from typing import Any, Protocol

from mppdp.problem.geometry import Matrix
from mppdp.problem.parts import Location

CREDIT = "Streets © OpenStreetMap contributors"
FAR_KM = 0.3  # a place that is served further than this from where it lies gets a warning
NAME_WITH_ROADS = re.compile(r"(.*?) ?\[roads: ([^\[]*OpenStreetMap[^\[]*)\]", re.DOTALL)


def how_made(source: str, traffic: float) -> str:
    """The remark on matrices from roads, with the credit that their licence asks for."""
    slowed = f", with times multiplied by {traffic:g} for traffic" * (traffic != 1)
    return f"{source}{slowed} (map data © OpenStreetMap contributors, ODbL)"


class Streets(Protocol):
    """A line is a row of longitude and latitude for each of its points."""

    def carry(self, instance: Any) -> Any:
        """A copy of an instance with the matrices of these streets."""

    def way(self, origin: Location, destination: Location) -> Matrix:
        """The line of the quickest way from one place's junction to another's."""

    def junctions(self, places: Sequence[Location]) -> Matrix:
        """The point at which each place is served."""

    def within(self, low: Matrix, high: Matrix) -> list[Matrix]:
        """A line for each street that reaches into the rectangle between two corners."""
