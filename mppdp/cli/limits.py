"""The flags that limit rides and the length of a route."""

import argparse
from collections.abc import Callable
from dataclasses import replace

from mppdp.io.limits import longest_day, ride_rule
from mppdp.problem.errors import InputError, unknown, warn
from mppdp.problem.instance import Instance
from mppdp.problem.solution import Solution


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    """Add both."""
    group = parser.add_argument_group("limits; where the instance has a tighter one, that holds")
    group.add_argument(
        "--max-ride",
        action="append",
        metavar="[KIND=]LIMIT",
        help="1.5x+10 limits each passenger's ride to 1.5 times the direct time plus 10 minutes",
    )
    group.add_argument("--max-duration", metavar="MINUTES", help="of each route: 480, 8h or 8:00")


def with_limits(instance: Instance, options: argparse.Namespace) -> Instance:
    """The instance under the limits that the flags set."""
    for text in options.max_ride or ():
        instance = _applied("--max-ride", text, _with_ride_limit, instance)
    if options.max_duration is not None:
        instance = _applied("--max-duration", options.max_duration, _with_duration, instance)
    return instance


def with_flags_noted(plan: Solution, options: argparse.Namespace) -> Solution:
    """The instance's file lacks these limits, so the plan's file must name them for `check`."""
    flags = {name: value for name in FLAGS if (value := getattr(options, name)) is not None}
    details = {**plan.details, "limit_flags": flags} if flags else plan.details
    return Solution(plan.routes, plan.objective, details)


def with_noted_limits(
    instance: Instance, plan: Solution, options: argparse.Namespace
) -> tuple[Instance, list[str]]:
    """Under the limits that a plan was made with, unless a flag replaces them; and what to say."""
    noted, said = plan.details.get("limit_flags"), []
    for name, change in FLAGS.items():
        own = noted.get(name, []) if isinstance(noted, dict) else []
        given = getattr(options, name) or []
        for text in (text for text in _as_list(own) if text not in _as_list(given)):
            made = f"The plan was made with --{name.replace('_', '-')} {text}"
            if given:
                said.append(f"{made}, but is checked under the limit that is given now.")
                continue
            try:
                instance = change(instance, text)
                said.append(f"{made}, and is checked under that limit too.")
            except InputError as error:
                said.append(f"{made}, but is not checked under that limit: {error}")
    return instance, said


def _as_list(texts: object) -> list[str]:
    return list(map(str, texts)) if isinstance(texts, list) else [str(texts)]


def _applied(
    flag: str, text: str, change: Callable[[Instance, str], Instance], instance: Instance
) -> Instance:
    try:
        limited = change(instance, text)
    except InputError as error:
        raise InputError(f"{flag} {text}: {error}") from None
    if (limited.requests, limited.fleet) == (instance.requests, instance.fleet):
        warn(f"{flag} {text}: changes nothing; a flag can only tighten the instance's own limits")
    return limited


def _with_ride_limit(instance: Instance, text: str) -> Instance:
    name, _, rule = (part.strip() for part in text.rpartition("="))
    kinds = {kind.casefold(): kind for kind in instance.kinds}
    kind = name if name in instance.kinds else kinds.get((name or "passenger").casefold())
    if kind is None and not name:
        raise InputError(f"there is no kind passenger; name one, as in KIND={rule}")
    if kind is None:
        raise InputError(unknown("kind", name, instance.kinds))
    return instance.limit_rides(*ride_rule(rule), kind)


def _with_duration(instance: Instance, text: str) -> Instance:
    """A type's own limit takes the place of the fleet's, so that is tightened too."""
    fleet, minutes = instance.fleet, longest_day(text)
    types = [
        own
        if own.max_duration_min is None
        else replace(own, max_duration_min=min(own.max_duration_min, minutes))
        for own in fleet.types
    ]
    limit = minutes if fleet.max_duration_min is None else min(fleet.max_duration_min, minutes)
    return instance.replace(fleet=replace(fleet, max_duration_min=limit, types=types))


FLAGS = {"max_ride": _with_ride_limit, "max_duration": _with_duration}
