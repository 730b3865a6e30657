"""Whether an instance's places lie near enough to the streets to be served from them."""

from collections.abc import Sequence

import shapely

from mppdp.problem.display import counted
from mppdp.problem.errors import refuse, shown, warn
from mppdp.problem.instance import Instance
from mppdp.problem.matrices import FAR_KM, Matrix

OUTSIDE_KM = 1  # a place that is further from its junction is refused, if it is also off the map
MOST_NAMED = 5


def judge_distances(instance: Instance, km: Matrix, junctions: Matrix) -> None:
    """Given the km from each location to its junction. The map ends at their convex hull."""
    hull, users = shapely.multipoints(junctions).convex_hull, _users(instance)
    far = sorted(
        (
            (away, place)
            for away, place in zip(km, instance.locations, strict=True)
            if away > FAR_KM
        ),
        key=lambda pair: -pair[0],
    )
    far = [(away, place) for away, place in far if place.id in users]
    (west, south), (east, north) = junctions.min(axis=0), junctions.max(axis=0)
    extent = f"latitude {south:.3f} to {north:.3f} and longitude {west:.3f} to {east:.3f}"
    refuse(
        f"{_named(place.id, users)} lies outside the map, {away:,.1f} km from any junction; "
        f"the map covers {extent}"
        for away, place in far
        if away > OUTSIDE_KM and not shapely.intersects_xy(hull, place.lon, place.lat)
    )
    if far:
        listed = [f"{_named(place.id, users)} at {away:.1f} km" for away, place in far[:MOST_NAMED]]
        listed += [f"{len(far) - MOST_NAMED} more"] * (len(far) > MOST_NAMED)
        warn(
            f"roads: the nearest connected junction is over {1000 * FAR_KM:g} m from "
            f"{counted(len(far), 'place')}, and each is served there: {', '.join(listed)}"
        )


def _users(instance: Instance) -> dict[str, Sequence[str]]:
    """The first stop at each location that is in use, as its type and id."""
    return {site.location: stop for stop, site in reversed(instance.index.site.items())}


def _named(location: str, users: dict[str, Sequence[str]]) -> str:
    kind, name = users[location]
    if location in (name, f"{name} {kind}"):
        return shown(location)
    kind = {"swap": "service depot", "dropoff": "drop-off"}.get(kind, kind)
    return f"{shown(location)} ({kind} {shown(name)})"
