"""What an instance is made of. Units: kilometres, minutes from midnight, euros.

Each default says where it comes from: stated in the paper, derived from it, or assumed by us.
The parts are checked when an `Instance` is made of them.
"""

from collections.abc import Mapping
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


@dataclass(frozen=True)
class Visit:
    """One end of a request. Service starts inside `window` and takes `service_min`."""

    location: str
    window: Window = WHOLE_DAY
    service_min: float = 0

    def __post_init__(self) -> None:
        _freeze_window(self)


@dataclass(frozen=True, init=False)
class Request:
    """Something to carry. A location's id stands for a visit that is open all day.

    `max_ride_min` limits the time from the end of the pickup to the start of the drop-off.
    """

    id: str
    kind: str
    pickup: Visit
    dropoff: Visit
    quantity: float
    max_ride_min: float | None = None

    def __init__(
        self,
        id: str,
        kind: str,
        pickup: Visit | str,
        dropoff: Visit | str,
        quantity: float = 1,
        max_ride_min: float | None = None,
    ) -> None:
        vars(self).update(
            id=id,
            kind=kind,
            pickup=pickup if isinstance(pickup, Visit) else Visit(pickup),
            dropoff=dropoff if isinstance(dropoff, Visit) else Visit(dropoff),
            quantity=quantity,
            max_ride_min=max_ride_min,
        )


@dataclass(frozen=True)
class Depot:
    """Where routes start and end. The window holds for both; service counts at the start only."""

    id: str
    location: str
    window: Window = WHOLE_DAY
    service_min: float = 0

    def __post_init__(self) -> None:
        _freeze_window(self)


@dataclass(frozen=True)
class ServiceDepot:
    """Where an empty platform swaps its module, at most `max_visits` times for the whole fleet."""

    id: str
    location: str
    window: Window = WHOLE_DAY
    service_min: float = 30  # assumed
    max_visits: int = 5  # ϑ, assumed

    def __post_init__(self) -> None:
        _freeze_window(self)


@dataclass(frozen=True)
class Fleet:
    """The platforms and modules at hand. `capacity` names the kinds; None means no limit.

    `max_duration_min` limits each route, from its start at the depot to its return.
    """

    platforms: int | None = None
    capacity: Mapping[str, float] = field(
        default_factory=lambda: {"passenger": 16, "freight": 16}  # γ, assumed
    )
    range_km: float | None = None
    modules: Mapping[str, int] | None = None
    max_duration_min: float | None = None


@dataclass(frozen=True)
class Costs:
    """The six prices of Eq. 1. The defaults follow the paper's formulas at a capacity γ of 16."""

    platform: float = 313.68  # derived: (0.1753 γ + 16.8) · 24 · 2/3
    module: float = 156.84  # derived: (0.1753 γ + 16.8) · 24 · 1/3
    per_km: float = 0.0992  # derived: 0.003599 γ + 0.04162
    per_hour: float = 6.9  # stated
    module_change: float = 8.8  # derived: 30 minutes at 17.6 an hour
    unserved: float = 470.52  # derived: a platform and a module


Site = Visit | Depot | ServiceDepot
"""Whatever a platform can stop at: it has a location, a window and a service time."""


def _freeze_window(site: Site) -> None:
    """Make a window given as a list equal to the same window given as a tuple."""
    window: object = site.window
    if isinstance(window, list):
        vars(site)["window"] = tuple(window)
