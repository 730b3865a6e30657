"""Modules as things: where each trip takes one and leaves it, and what the night must undo."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from mppdp.problem.display import Facts, counted, first_few
from mppdp.problem.instance import Instance
from mppdp.problem.schedule import Schedule

Store = tuple[str, str]
"""A location and a kind: the modules of that kind that stand there."""

MOST_LISTED = 12


class ModuleUse(NamedTuple):
    """One trip, as its module sees it."""

    platform: int  # counting from 1
    kind: str
    origin: str
    destination: str
    taken_at: float  # when the swap or the route begins
    left_at: float  # when the next swap or the route has ended
    is_drawn: bool  # from stock, where the platform has no module of its own to take back
    is_detachable: bool  # a conventional vehicle's module is part of it


class Move(NamedTuple):
    """Modules that are brought back overnight."""

    kind: str
    origin: str
    destination: str
    modules: int
    km: float


def module_uses(instance: Instance, schedules: Sequence[Schedule]) -> Iterator[ModuleUse]:
    """Each trip that serves a request, platform by platform and in the order driven."""
    for platform, schedule in enumerate(schedules, start=1):
        parked: Counter[Store] = Counter()
        ends = (call for call in schedule.calls if call.type in ("start", "swap", "end"))
        swaps = instance.specification(schedule.platform_type).swaps
        for first, last in pairwise(ends):
            if (kind := first.module) is not None:
                is_reused = instance.fleet.reuse_modules and parked[first.location, kind] > 0
                parked[first.location, kind] -= is_reused
                parked[last.location, kind] += 1
                way = first.location, last.location, first.start, last.departure
                yield ModuleUse(platform, kind, *way, not is_reused, swaps)


def drawn(uses: Iterable[ModuleUse]) -> Counter[Store]:
    """The modules that must stand at each place at dawn."""
    return Counter((use.origin, use.kind) for use in uses if use.is_drawn)


def surplus(uses: Iterable[ModuleUse]) -> Counter[Store]:
    """The trips that end at each place, less those that begin there."""
    balance: Counter[Store] = Counter()
    for use in uses:
        balance[use.destination, use.kind] += 1
        balance[use.origin, use.kind] -= 1
    return balance


def changes_in_stock(uses: Iterable[ModuleUse], store: Store) -> list[tuple[float, int]]:
    """Each time at which a module is taken from a store (-1) or left there (+1).

    One that is left can be taken at the same moment, but not by the trip that leaves it.
    """
    changes = []
    for use in uses:
        if (use.origin, use.kind) == store:
            changes.append((use.taken_at, 1, -1))
        if (use.destination, use.kind) == store:
            changes.append((use.left_at, 2 * (use.left_at == use.taken_at), 1))
    return [(time, change) for time, _, change in sorted(changes)]


def needed_if_shared(uses: Sequence[ModuleUse]) -> Counter[Store]:
    """The modules needed at dawn if any platform could take one that any has left by then."""
    needed = drawn(use for use in uses if not use.is_detachable)
    detachable = [use for use in uses if use.is_detachable]
    for store, unshared in drawn(detachable).items():
        out = most_out = 0
        for _, change in changes_in_stock(detachable, store):
            out -= change
            most_out = max(most_out, out)
        needed[store] += min(most_out, unshared)
    return needed


def night_moves(instance: Instance, uses: Iterable[ModuleUse]) -> Iterator[Move]:
    """Moves that put the stock back as it was at dawn. The nearest places are paired first."""
    balance = surplus(uses)
    pairs = (
        (instance.leg(full[0], short[0])[0], full, short)
        for full, short in product(+balance, -balance)
        if full[1] == short[1]
    )
    for km, full, short in sorted(pairs):
        if modules := min(balance[full], -balance[short]):
            balance[full] -= modules
            balance[short] += modules
            yield Move(full[1], full[0], short[0], modules, km)


def module_facts(instance: Instance, uses: Sequence[ModuleUse]) -> Facts:
    """The stock at dawn, the night's moves and what sharing would save, in words."""
    at_dawn = drawn(uses)
    dawn = [f"{n} {kind} at {place}" for (place, kind), n in sorted(at_dawn.items())]
    moves = [
        f"{move.modules} {move.kind} from {move.origin} to {move.destination}"
        for move in night_moves(instance, uses)
    ]
    moved = first_few(moves, MOST_LISTED)
    saved = counted(at_dawn.total() - needed_if_shared(uses).total(), "module")
    return [
        ("modules at dawn", first_few(dawn, MOST_LISTED) or "none"),
        ("night moves", moved or "none, as each place ends the day with what it had"),
        ("sharing", f"would save {saved} of {at_dawn.total()}, if any platform could take any"),
    ]
