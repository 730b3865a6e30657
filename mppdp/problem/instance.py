"""An instance of the multi-purpose pickup and delivery problem."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mppdp.problem import values
from mppdp.problem.display import Described, Facts, counted, table
from mppdp.problem.errors import InputError, refuse, require, shown, unknown, warn
from mppdp.problem.fleets import Specification, fleet_facts, own_copy, specification
from mppdp.problem.matrices import (
    NAME_WITH_ROADS,
    Matrix,
    Streets,
    as_matrix,
    distances,
    for_other_places,
    share_missing_legs,
)
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, ServiceDepot, Site, where
from mppdp.problem.rules import has_inventory, module_places, planning_rules, request_rules
from mppdp.problem.spelling import normalised, respelt_references
from mppdp.problem.units import (
    MATRICES,
    Units,
    checked_units,
    converted,
    converted_fields,
    doubts,
    own_unit,
)
from mppdp.problem.validation import problems, refuse_oversize, wrong_types

if TYPE_CHECKING:
    import pandas as pd


class Index(NamedTuple):
    """An instance's parts by their ids."""

    row: dict[str, int]  # of each location, in the matrices
    request: dict[str, Request]
    depot: dict[str, Depot]
    site: dict[tuple[str, str], Site]  # what each stop stands for, by its type and id


@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance(Described):
    """Requests, depots, a fleet and its prices. It is checked when made, and never changes.

    `locations` may be a mapping from id to (x, y), or bare ids where `distance_km` is given.
    The matrices are in the order of `locations`. Without them, distances come from the
    coordinates and times from `speed_kmh`. In a matrix, None, NaN or infinity means no way.

    The instance holds km and minutes. `units` says what else the numbers are given in, such as
    `{"distances": "metres", "times": "seconds"}`; it also takes "coordinates", "windows",
    "service" and "rides". Where a unit is not stated and looks wrong, there is an `InputWarning`.
    """

    name: str
    locations: tuple[Location, ...]
    depots: tuple[Depot, ...]
    service_depots: tuple[ServiceDepot, ...]
    requests: tuple[Request, ...]
    fleet: Fleet
    costs: Costs
    speed_kmh: float
    distance_km: Matrix | None
    travel_min: Matrix | None
    if TYPE_CHECKING:
        _stated: set[str]  # the subjects whose unit was stated
        _unusual: set[str]  # and those that seem to be in another unit than ours
        _remarks: list[tuple[str, str]]
        _streets: Streets | None

    def __init__(
        self,
        *,
        locations: Iterable[Location | str] | Mapping[str, tuple[float, float]],
        depots: Iterable[Depot],
        requests: Iterable[Request] = (),
        service_depots: Iterable[ServiceDepot] = (),
        fleet: Fleet | None = None,
        costs: Costs | None = None,
        speed_kmh: float = 20,  # assumed
        distance_km: ArrayLike | None = None,
        travel_min: ArrayLike | None = None,
        name: str = "",
        units: Units | None = None,
    ) -> None:
        fields = vars(self)
        fields.update(
            name=name,
            locations=_as_locations(locations),
            depots=_as_tuple("depots", depots),
            service_depots=_as_tuple("service_depots", service_depots),
            requests=_as_tuple("requests", requests),
            fleet=Fleet() if fleet is None else fleet,
            costs=Costs() if costs is None else costs,
            speed_kmh=speed_kmh,
            distance_km=distance_km,
            travel_min=travel_min,
        )
        refuse_oversize(len(self.requests), len(self.locations))
        fields.update(_remarks=[], _streets=None)
        stated = checked_units(units)
        refuse(wrong_types(fields))
        fields.update(respelt_references(fields))
        refuse(problems(fields))
        if saved := NAME_WITH_ROADS.fullmatch(name):
            fields.update(name=saved[1], _remarks=[("roads", saved[2])])
        fields["fleet"] = own_copy(self.fleet)
        for subject, key in MATRICES.items():
            if fields[key] is not None:
                matrix = as_matrix(key, fields[key], [place.id for place in self.locations])
                fields[key] = _read_only(converted(matrix, subject, stated))
        fields.update(converted_fields(fields, stated))
        found = list(doubts(fields, stated))
        fields.update(_stated=set(stated), _unusual={doubt.subject for doubt in found})
        for doubt in found:
            if doubt.subject not in stated:
                warn(str(doubt))
        if has_inventory(self):
            _doubt_twin_places(self)

    def replace(self, **changes: Any) -> Instance:
        """A copy with some fields changed, such as `replace(costs=Costs(per_hour=30))`.

        The matrices follow new `locations` by their ids. On streets they are made again. Any
        others cannot know where a place has moved to, and are kept with an `InputWarning`.
        """
        are_legs_given = not changes.keys().isdisjoint(MATRICES.values())
        if "locations" in changes:
            places = changes["locations"] = _as_locations(changes["locations"])
            is_mapped = all(getattr(place, "lat", None) is not None for place in places)
            if self._streets and is_mapped and not are_legs_given:
                bare = self.replace(**changes, distance_km=None, travel_min=None)
                on_streets: Instance = self._streets.carry(bare)
                return on_streets
            kept = {key: getattr(self, key) for key in MATRICES.values() if key not in changes}
            changes |= for_other_places(kept, self.locations, places)
        stated = checked_units(changes.pop("units", None))
        settled = {subject: own_unit(subject) for subject in self._stated | self._unusual}
        changes["units"] = settled | stated  # no doubt is raised a second time
        copy = dataclasses.replace(self, **changes)
        vars(copy).update(_stated=self._stated | set(stated), _remarks=list(self._remarks))
        if are_legs_given:
            copy._remarks[:] = [remark for remark in self._remarks if remark[0] != "roads"]
        elif "locations" not in changes:
            vars(copy).update(_streets=self._streets)
        return copy

    def conventional(self) -> Instance:
        """The same demand for a fleet that cannot swap: there are no service depots."""
        return self.replace(service_depots=())

    def limit_rides(self, factor: float, plus_min: float = 0, kind: str = "passenger") -> Instance:
        """A copy in which rides of one kind take at most `factor` × the direct time + `plus_min`.

        A request keeps a limit of its own that is tighter. Where there is no direct leg, only a
        `factor` of 0 gives a limit.
        """
        refuse([*values.number("factor", factor), *values.number("plus_min", plus_min)])
        refuse(values.text("kind", kind))
        if normalised(kind) not in map(normalised, self.kinds):
            raise InputError(f"kind: {unknown('kind', kind, self.kinds)}")

        def limited(request: Request) -> Request:
            limit = (factor and factor * self.direct_min(request)) + plus_min
            own = math.inf if request.max_ride_min is None else request.max_ride_min
            is_tighter = normalised(request.kind) == normalised(kind) and limit < own
            return dataclasses.replace(request, max_ride_min=limit) if is_tighter else request

        if factor >= 10 and not plus_min:
            warn(f"limit_rides: {factor:g} is a factor; for minutes, write (0, {factor:g})")
        return self.replace(requests=map(limited, self.requests), units={"rides": "minutes"})

    @property
    def has_ride_limits(self) -> bool:
        """Whether any request has a `max_ride_min`."""
        return any(request.max_ride_min is not None for request in self.requests)

    @cached_property
    def specifications(self) -> tuple[Specification, ...]:
        """The limits and prices of each type of platform. A fleet without types has one."""
        types = tuple(specification(self.fleet, self.costs, own) for own in self.fleet.types)
        return types or (specification(self.fleet, self.costs),)

    def specification(self, platform_type: str | None) -> Specification:
        """The limits and prices of one type; the fleet's own for an id that is not listed."""
        found = (own for own in self.specifications if own.id == platform_type)
        return next(found, None) or specification(self.fleet, self.costs)

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of module, in the order of `fleet.capacity`."""
        return tuple(self.fleet.capacity)

    @cached_property
    def km(self) -> Matrix:
        """Distance between locations, as given or from their coordinates."""
        given = self.distance_km
        km = distances(self.locations) if given is None else given
        return _read_only(share_missing_legs(km, self.travel_min))

    @cached_property
    def minutes(self) -> Matrix:
        """Travel time between locations, as given or from distance and speed."""
        if self.travel_min is None:
            return _read_only(self.km * (60 / self.speed_kmh))
        return _read_only(share_missing_legs(self.travel_min, self.distance_km))

    def leg(self, origin: str, destination: str) -> tuple[float, float]:
        """The km and the minutes from one location to another, by their ids; inf for no way."""
        i = self.index.row[origin]
        j = self.index.row[destination]
        if self.travel_min is None:  # a large instance is spared its second matrix
            return (km := self.km.item(i, j)), km * (60 / self.speed_kmh)
        return self.km.item(i, j), self.minutes.item(i, j)

    def direct_min(self, request: Request) -> float:
        """The travel time straight from a request's pickup to its drop-off.

        An end that may be at any depot counts as at the nearest.
        """
        return min(direct_from(self, request, depot) for depot in self.depots)

    def request_table(self) -> pd.DataFrame:
        """A row for each request. Ride limits and prizes are the last columns, if there are any."""
        rows = (
            (r.id, r.kind, r.quantity, *_site_cells(r.pickup), *_site_cells(r.dropoff))
            for r in self.requests
        )
        ends = [f"{end}_{column}" for end in ("pickup", "dropoff") for column in _SITE_COLUMNS]
        frame = table(rows, ["id", "kind", "quantity", *ends])
        for name in request_rules(self):
            frame[name] = np.array([getattr(r, name) for r in self.requests], dtype=float)
        return frame

    def depot_table(self) -> pd.DataFrame:
        """A row for each depot and service depot. Any opening costs are the last column."""
        rows = [(d.id, "depot", *_site_cells(d), None) for d in self.depots]
        swaps = [(s.id, "service", *_site_cells(s), s.max_visits) for s in self.service_depots]
        frame = table([*rows, *swaps], ["id", "role", *_SITE_COLUMNS, "max_visits"])
        if "opening_cost" in planning_rules(self):
            prices = [None] * len(rows) + [site.opening_cost for site in self.service_depots]
            frame["opening_cost"] = np.array(prices, dtype=float)
        return frame.astype({"max_visits": "Int64"})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in dataclasses.fields(self))
        return all(
            np.array_equal(a, b) if np.ndarray in (type(a), type(b)) else a == b for a, b in pairs
        )

    @cached_property
    def index(self) -> Index:
        """The parts by their ids."""
        return Index(
            row={location.id: i for i, location in enumerate(self.locations)},
            request={request.id: request for request in self.requests},
            depot={depot.id: depot for depot in self.depots},
            site={
                **{("depot", depot.id): depot for depot in self.depots},
                **{("swap", depot.id): depot for depot in self.service_depots},
                **{("pickup", request.id): request.pickup for request in self.requests},
                **{("dropoff", request.id): request.dropoff for request in self.requests},
            },
        )

    def _describe(self) -> tuple[str, Facts]:
        title = f"{self.name or 'unnamed'}: {counted(len(self.requests), 'request')}"
        depots = ", ".join(depot.id for depot in self.depots)
        fleet = fleet_facts(self.service_depots, self.fleet, self.costs, self.requests)
        return title, [("depots", depots), *fleet, *self._remarks]


def direct_from(instance: Instance, request: Request, depot: Depot) -> float:
    """A request's direct travel time, on a route from this depot."""
    return instance.leg(where(request.pickup, depot), where(request.dropoff, depot))[1]


def _doubt_twin_places(instance: Instance) -> None:
    """Modules are counted by location, so two names for one point would make moves of 0 km."""
    first: dict[Location, str] = {}
    for name in module_places(instance):
        point = dataclasses.replace(instance.locations[instance.index.row[name]], id="")
        if point != Location("") and (twin := first.setdefault(point, name)) != name:
            doubt = f"{shown(twin)} and {shown(name)} lie at one point, but keep separate modules"
            warn(f"locations: {doubt}; to share them, give the depots there the same location")
            return


_SITE_COLUMNS = ("location", "from", "until", "service_min")


def _site_cells(site: Site) -> tuple[str | None, float, float, float]:
    return site.location, *site.window, site.service_min


def _as_tuple(name: str, items: Any) -> tuple[Any, ...]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"{name}: must be a list, not {shown(items)}")
    return tuple(items)


def _as_locations(given: Any) -> tuple[Location, ...]:
    if not isinstance(given, Mapping):
        places = _as_tuple("locations", given)
        return tuple(Location(place) if isinstance(place, str) else place for place in places)
    for name, point in given.items():
        if not hasattr(point, "__len__") or len(point) != 2:
            raise InputError(f"locations[{shown(name)}]: must be (x, y), not {shown(point)}")
    return tuple(Location(name, *point) for name, point in given.items())


def _read_only(matrix: Matrix) -> Matrix:
    matrix.flags.writeable = False
    return matrix


def require_instance(instance: object) -> None:
    """Refuse an argument that is not an instance."""
    require("instance", instance, Instance)


def vouched_units(instance: Instance) -> dict[str, str]:
    """The units that a file of this instance must state, to be read without a warning."""
    return {subject: own_unit(subject) for subject in sorted(instance._stated & instance._unusual)}


def remarks_on(instance: Instance) -> list[tuple[str, str]]:
    """How a reader has understood the instance's file. A reader adds to this list."""
    return instance._remarks


def remarks_in_words(instance: Instance) -> list[str]:
    """The same as sentences."""
    return [f"The {what.replace('roads', 'legs')} are {how}." for what, how in instance._remarks]


def name_to_save(instance: Instance) -> str:
    """Matrices from roads carry their credit in the name, which every format and release keeps."""
    roads = dict(instance._remarks).get("roads")
    return f"{instance.name} [roads: {roads}]".lstrip() if roads else instance.name


def with_matrices(
    instance: Instance, km: Matrix, minutes: Matrix, remark: str, streets: Streets | None = None
) -> Instance:
    """A copy with matrices from roads. Its maps follow the `streets`, which are not saved."""
    units = {"distances": "km", "times": "minutes"}
    copy = instance.replace(distance_km=km, travel_min=minutes, units=units)
    vars(copy).update(_streets=streets, _remarks=[*copy._remarks, ("roads", remark)])
    return copy


def streets_of(instance: Instance) -> Streets | None:
    """Those that its matrices were made on, if it still knows them."""
    return instance._streets
