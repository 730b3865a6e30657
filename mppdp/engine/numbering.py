"""Between ids, which users see, and the numbers that the kernels work on."""

from collections.abc import Iterable
from operator import index
from typing import Any

from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Stop


def site_names(instance: Instance) -> list[Stop]:
    """The type and id of each site, in the kernels' order."""
    groups: dict[str, Iterable[Any]] = {
        "pickup": instance.requests,
        "dropoff": instance.requests,
        "start": instance.depots,
        "end": instance.depots,
        "swap": instance.service_depots,
    }
    return [Stop(name, item.id) for name, items in groups.items() for item in items]


def checked(what: str, number: int, count: int) -> int:
    """Compiled code does not check bounds, so every number is checked on its way in."""
    try:
        if 0 <= (whole := index(number)) < count:
            return whole
    except TypeError:
        pass
    raise InputError(f"a {what} is a whole number from 0 to {count - 1}, not {number!r}")
