"""The flags that say how to read an instance: its tables, units, roads and limits."""

import argparse
from dataclasses import replace
from pathlib import Path

import mppdp
from mppdp.cli.common import TABLES, flag_for, tell
from mppdp.io.benchmarks.edge_weights import ROUNDINGS
from mppdp.io.durations import longest_day, ride_rule
from mppdp.io.text import named_in_errors
from mppdp.problem.errors import InputError, refuse, unknown, warn
from mppdp.problem.instance import Instance, remarks_in_words
from mppdp.problem.solution import Solution
from mppdp.problem.units import UNITS


def add_instance_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that say how to read an instance."""
    group = parser.add_argument_group("where the instance is a table of requests")
    for name, content in TABLES.items():
        group.add_argument(flag_for(name), type=Path, metavar="FILE", help=f"a table of {content}")
    group.add_argument("--encoding", metavar="NAME", help="of the CSV files, such as cp1250")
    add = group.add_argument
    add("--column", action="append", metavar="OURS=YOURS", help="say which column is which")
    add("--kind", metavar="NAME", help="of every request, such as passenger")
    add("--time-zone", metavar="NAME", help="of the plan's clock, such as Europe/Stockholm")
    add = parser.add_argument_group("how to read the numbers").add_argument
    subjects = ", ".join(UNITS)
    add("--unit", action="append", metavar="WHAT=UNIT", help=f"as times=seconds; for {subjects}")
    which = "of a CVRPLIB, Solomon or TSPLIB file's distances"
    add("--rounding", choices=list(ROUNDINGS), help=which)
    add = parser.add_argument_group("real streets").add_argument
    sources = "GraphML from OSMnx, an OpenStreetMap extract, or a routing service's table"
    add("--roads", type=Path, metavar="FILE", help=sources)
    usual = "default: 1.5 for streets, 1 for a table"
    add("--traffic", type=float, metavar="FACTOR", help=f"multiplies the roads' times ({usual})")
    group = parser.add_argument_group("limits; where the instance has a tighter one, that holds")
    rule = "1.5x+10 limits each passenger's ride to 1.5 times the direct time plus 10 minutes"
    group.add_argument("--max-ride", action="append", metavar="[KIND=]LIMIT", help=rule)
    group.add_argument("--max-duration", metavar="MINUTES", help="of each route: 480, 8h or 8:00")


def instance_from(path: Path, options: argparse.Namespace) -> Instance:
    """A file that must be an instance, or its requests with the other tables beside them."""
    instance = _on_roads(_read_instance(path, options), options)
    for sentence in remarks_in_words(instance):
        tell(sentence)
    return with_limits(instance, options)  # last, since a ride's limit follows its direct time


def _read_instance(path: Path, options: argparse.Namespace) -> Instance:
    tables = {name: getattr(options, name) for name in (*TABLES, "encoding", "kind", "time_zone")}
    tables["columns"] = _pairs("--column", options.column, "quantity=passengers")
    units = _pairs("--unit", options.unit, "times=seconds")
    if any(tables.values()) or path.suffix.lower() in (".csv", ".tsv"):
        if path.suffix.lower() == ".json":
            raise InputError(f"{path}: is a whole instance, and takes no tables beside it")
        if options.rounding:
            raise InputError("--rounding: is only for CVRPLIB, Solomon and TSPLIB instances")
        return mppdp.read_tables(path, units=units, **tables)
    instance = mppdp.read(path, units=units, rounding=options.rounding)
    if not isinstance(instance, Instance):
        raise InputError(f"{path}: is a solution, where an instance is expected")
    return instance


def _pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    refuse(f"{flag} {a}: must be such as {example}" for a, _, b in pairs if not b)
    return {name.strip(): value for name, _, value in pairs}


def _on_roads(instance: Instance, options: argparse.Namespace) -> Instance:
    """With the matrices of --roads, if that is given."""
    if options.roads is None:
        if options.traffic is not None:
            raise InputError("--traffic: needs --roads")
        return instance
    if options.distances or options.times:
        raise InputError("--roads: makes both matrices, so it takes no --distances or --times")
    return mppdp.with_roads(instance, options.roads, traffic=options.traffic)


def with_limits(instance: Instance, options: argparse.Namespace) -> Instance:
    """The instance under the limits that the flags set."""
    for name, change in LIMIT_FLAGS.items():
        for text in _as_list(getattr(options, name)):
            before = instance.requests, instance.fleet
            flag = f"{flag_for(name)} {text}"
            with named_in_errors(flag):
                instance = change(instance, text)
            if (instance.requests, instance.fleet) == before:
                warn(f"{flag}: changes nothing; a flag can only tighten the instance's own limits")
    return instance


def with_flags_noted(plan: Solution, options: argparse.Namespace) -> Solution:
    """The instance's file lacks these limits, so the plan's file must name them for `check`."""
    flags = {name: value for name in LIMIT_FLAGS if (value := getattr(options, name)) is not None}
    details = {**plan.details, "limit_flags": flags} if flags else plan.details
    return Solution(plan.routes, plan.objective, details)


def with_noted_limits(instance: Instance, plan: Solution, options: argparse.Namespace) -> Instance:
    """Under the limits that a plan was made with, unless a flag replaces them."""
    noted = plan.details.get("limit_flags")
    for name, change in LIMIT_FLAGS.items():
        own = _as_list(noted.get(name)) if isinstance(noted, dict) else []
        given = _as_list(getattr(options, name))
        for text in (text for text in own if text not in given):
            made = f"The plan was made with {flag_for(name)} {text}"
            if given:
                tell(f"{made}, but is checked under the limit that is given now.")
                continue
            try:
                instance = change(instance, text)
                tell(f"{made}, and is checked under that limit too.")
            except InputError as error:
                tell(f"{made}, but is not checked under that limit: {error}")
    return instance


def _as_list(texts: object) -> list[str]:
    listed = texts if isinstance(texts, list) else [texts]
    return [str(text) for text in listed if text is not None]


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
    fleet = instance.fleet
    minutes = longest_day(text)
    types = [
        own
        if own.max_duration_min is None
        else replace(own, max_duration_min=min(own.max_duration_min, minutes))
        for own in fleet.types
    ]
    limit = minutes if fleet.max_duration_min is None else min(fleet.max_duration_min, minutes)
    return instance.replace(fleet=replace(fleet, max_duration_min=limit, types=types))


LIMIT_FLAGS = {"max_ride": _with_ride_limit, "max_duration": _with_duration}
