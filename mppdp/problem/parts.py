"""What an instance is made of. Units: kilometres, minutes from midnight, euros.

Each default says where it comes from: stated in the paper, derived from it, or assumed by us.
The parts are checked when an `Instance` is made of them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

Window = tuple[float, float]

WHOLE_DAY: Window = (0, 1440)  # assumed


@dataclass(frozen=True)
class Location:
    """A place: `x` and `y` in km, or `lat` and `lon` in degrees, or neither beside a matrix."""

    id: str
    x: float | None = None
    y: float | None = None
    _: KW_ONLY
    lat: float | None = None
    lon: float | None = None


class Site:
    """Whatever a platform can stop at: a visit, a depot or a service depot."""

    location: str | None
    window: Window
    service_min: float

    def __post_init__(self) -> None:
        """Make a window given as a list equal to the same window given as a tuple."""
        if isinstance(vars(self)["window"], list):
            vars(self)["window"] = tuple(self.window)


@dataclass(frozen=True)
class Visit(Site):
    """One end of a request. Service starts inside `window` and takes `service_min`.

    A `location` of None is the depot of whichever route serves the request.
    """

    location: str | None
    window: Window = WHOLE_DAY
    service_min: float = 0


@dataclass(frozen=True, init=False)
class Request:
    """Something to carry. A location's id stands for a visit that is open all day.

    `max_ride_min` limits the time from the end of the pickup to the start of the drop-off.
    `unserved_cost` is what leaving it out costs, in place of `costs.unserved`: its prize.
    """

    id: str
    kind: str
    pickup: Visit
    dropoff: Visit
    quantity: float
    max_ride_min: float | None = None
    unserved_cost: float | None = None

    def __init__(
        self,
        id: str,
        kind: str,
        pickup: Visit | str | None,
        dropoff: Visit | str | None,
        quantity: float = 1,
        max_ride_min: float | None = None,
        unserved_cost: float | None = None,
    ) -> None:
        vars(self).update(
            id=id,
            kind=kind,
            pickup=pickup if isinstance(pickup, Visit) else Visit(pickup),
            dropoff=dropoff if isinstance(dropoff, Visit) else Visit(dropoff),
            quantity=quantity,
            max_ride_min=max_ride_min,
            unserved_cost=unserved_cost,
        )


@dataclass(frozen=True)
class Depot(Site):
    """Where routes start and end. The window holds for both; service counts at the start only."""

    id: str
    location: str
    window: Window = WHOLE_DAY
    service_min: float = 0


def where(site: Site, depot: Depot) -> str:
    """The location of a stop, on a route from this depot."""
    return depot.location if site.location is None else site.location


def located(request: Request) -> list[str]:
    """The locations of its pickup and its drop-off, but for an end that may be at any depot."""
    return [end.location for end in (request.pickup, request.dropoff) if end.location is not None]


@dataclass(frozen=True)
class ServiceDepot(Site):
    """Where an empty platform swaps its module, at most `max_visits` times for the whole fleet.

    `opening_cost` is paid once, if any swap is made here.
    """

    id: str
    location: str
    window: Window = WHOLE_DAY
    service_min: float = 30  # assumed
    max_visits: int = 5  # ϑ, assumed
    opening_cost: float = 0


@dataclass(frozen=True)
class PlatformType:
    """One type of platform in a mixed fleet. What is left as None is as in the fleet.

    Args:
        count: At most this many routes have this type.
        capacity: By kind. A kind that is not listed cannot be carried.
        swaps: False for a conventional vehicle, which makes one trip.
        depot: The id of the depot that its routes start and end at. Without it, any depot.
        costs: Its own prices, among "platform", "module", "per_km" and "per_hour".
    """

    id: str
    _: KW_ONLY
    count: int | None = None
    capacity: Mapping[str, float] | None = None
    swaps: bool = True
    depot: str | None = None
    range_km: float | None = None
    max_duration_min: float | None = None
    costs: Mapping[str, float] | None = None


TYPE_PRICES = ("platform", "module", "per_km", "per_hour")  # that a type can have of its own


@dataclass(frozen=True)
class Fleet:
    """The platforms and modules at hand. `capacity` names the kinds; None means no limit.

    Args:
        modules: By kind, the most that may be drawn from stock in all.
        max_duration_min: Limits each route, from its start at the depot to its return.
        types: The types of platform to choose among. `platforms` still limits their total.
        stock: By location and kind, the most modules that may be drawn there.
        reuse_modules: Whether a platform takes back a module that it has left at the same place.
        max_service_depots: Swaps are made at no more than this many service depots.
    """

    platforms: int | None = None
    capacity: Mapping[str, float] = field(
        default_factory=lambda: {"passenger": 16, "freight": 16}  # γ, assumed
    )
    range_km: float | None = None
    modules: Mapping[str, int] | None = None
    max_duration_min: float | None = None
    _: KW_ONLY
    types: Sequence[PlatformType] = ()
    stock: Mapping[str, Mapping[str, int]] | None = None
    reuse_modules: bool = False
    max_service_depots: int | None = None


@dataclass(frozen=True)
class Costs:
    """The six prices of Eq. 1. The defaults follow the paper's formulas at a capacity γ of 16.

    `rebalance` is not in the paper. It is the price of moving one module back overnight.
    """

    platform: float = 313.68  # derived: (0.1753 γ + 16.8) · 24 · 2/3
    module: float = 156.84  # derived: (0.1753 γ + 16.8) · 24 · 1/3
    per_km: float = 0.0992  # derived: 0.003599 γ + 0.04162
    per_hour: float = 6.9  # stated
    module_change: float = 8.8  # derived: 30 minutes at 17.6 an hour
    unserved: float = 470.52  # derived: a platform and a module
    rebalance: float = 0


PAPER_PRICES = ("platform", "module", "per_km", "per_hour", "module_change", "unserved")
