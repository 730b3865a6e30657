"""The flags that put an instance on real streets."""

import argparse
from pathlib import Path

import mppdp
from mppdp.problem.errors import InputError


def add_road_flags(parser: argparse.ArgumentParser) -> None:
    """The same for each command that reads an instance."""
    add = parser.add_argument_group("real streets").add_argument
    sources = "GraphML from OSMnx, an OpenStreetMap extract, or a routing service's table"
    add("--roads", type=Path, metavar="FILE", help=sources)
    usual = "default: 1.5 for streets, 1 for a table"
    add("--traffic", type=float, metavar="FACTOR", help=f"multiplies the roads' times ({usual})")


def on_roads(instance: mppdp.Instance, options: argparse.Namespace) -> mppdp.Instance:
    """The instance as these flags have it."""
    if options.roads is None:
        if options.traffic is not None:
            raise InputError("--traffic: needs --roads")
        return instance
    if options.distances or options.times:
        raise InputError("--roads: makes both matrices, so it takes no --distances or --times")
    return mppdp.with_roads(instance, options.roads, traffic=options.traffic)
