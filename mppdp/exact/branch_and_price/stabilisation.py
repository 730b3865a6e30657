"""Dual stabilisation, by the boxstep method (Marsten et al. 1975).

Left to themselves, the duals swing wildly from one round of column generation to the next. So they
are kept in a box round the best duals so far, which moves as better ones turn up.
"""

import numpy as np

from mppdp.exact.branch_and_price.network import Array

# Factors on a radius.
GROW = 1.5  # where it was in the way of better duals
OPEN = 2.0  # where it was in the way of the optimum
SHRINK = 0.9  # after worse duals
LEAST = 0.1  # of its first radius


class Boxstep:
    """Each dual has its own radius. One more is for the dual on the fewest platforms, from 0 up.

    The `centre` goes on with the cuts' duals, which are free.
    """

    def __init__(self, centre: Array, radius: Array, equations: int) -> None:
        """The first rows are `equations`, whose duals may be negative."""
        self.lowest = np.where(np.arange(len(radius) - 1) < equations, -np.inf, 0)
        self.centre = centre
        self.radius = radius
        self.least_radius = np.append(LEAST * radius[:-1], radius[-1])
        self.value = -np.inf  # the bound that the centre gives

    def sides(self) -> tuple[Array, Array]:
        """Each row's lowest dual; and, for each radius, how far above that it may go."""
        low = np.zeros(len(self.centre))
        boxed = len(self.radius) - 1
        low[:boxed] = np.maximum(self.centre[:boxed] - self.radius[:-1], self.lowest)
        return low, np.append((self.centre - low)[:boxed], 0) + self.radius

    def update(self, duals: Array, value: float, binding: Array, is_settled: bool) -> None:
        """Move to better duals, and widen the box where it is `binding`; or else narrow it."""
        if is_settled or value > self.value:
            self.centre = duals
            self.value = value
            self.radius = self.radius * np.where(binding, OPEN if is_settled else GROW, 1)
        else:
            self.radius = np.maximum(SHRINK * self.radius, self.least_radius)
