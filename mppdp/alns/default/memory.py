"""What the compiled loop keeps from one batch of iterations to the next."""

from typing import NamedTuple

from mppdp.engine.arrays import Array, Record, State, record_type
from mppdp.engine.compiler import inlined

# Python sets the terms of a batch here, and an iteration keeps its own notes here between stages.
CONTROL = record_type(
    whole="seed phase max_strings max_string_length min_removed "
    "max_removed destroy repair is_complete",
    real="temperature cooling most_fixed fixed_weight goal growth blink decay best_cost limit",
)
OPERATOR = record_type(whole="code", real="weight odds")


class Plans(NamedTuple):
    """The candidate is changed in place. The routes that it touched are then copied, one way if it
    is accepted and the other if it is not. The same goes for the best plan."""

    candidate: State
    current: State
    best: State
    words: tuple[Array, Array, Array]  # the stops of each, as rows of integers, for copying
    differs_from_best: Array  # by route


class Memory(NamedTuple):
    """All else."""

    control: Array  # one record
    penalties: Array  # by request, for leaving it out
    neighbours: Array  # by stop: the most related stops, nearest first
    ease: Array  # by measure and request
    destroy: Array  # of OPERATOR
    repair: Array
    scores: Array  # by outcome
    requests: Array  # room for a list
    routes: Array


@inlined
def draw(control: Record) -> float:
    """A random number from 0 to 1, by Park and Miller's generator. Each batch seeds it anew."""
    control.seed = control.seed * 48_271 % 2_147_483_647
    return float(control.seed / 2_147_483_647)


@inlined
def draw_below(control: Record, count: int) -> int:
    """A random whole number from 0 to count - 1."""
    return int(draw(control) * count)
