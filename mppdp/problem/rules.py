"""Which of the optional rules an instance uses, so that each layer asks in the same words."""

from typing import Protocol

from mppdp.problem.parts import Costs, Depot, Fleet, Request, ServiceDepot
from mppdp.problem.solution import Stop, dropoff, pickup


class Parts(Protocol):
    """What these questions need of an `Instance`, which itself asks some of them."""

    @property
    def depots(self) -> tuple[Depot, ...]: ...
    @property
    def service_depots(self) -> tuple[ServiceDepot, ...]: ...
    @property
    def requests(self) -> tuple[Request, ...]: ...
    @property
    def fleet(self) -> Fleet: ...
    @property
    def costs(self) -> Costs: ...


def planning_rules(instance: Parts) -> list[str]:
    """The keys in use among those for mixed fleets, module inventory and the choice of sites."""
    fleet = instance.fleet
    in_use = {
        "fleet.types": fleet.types,
        "fleet.stock": fleet.stock,
        "fleet.reuse_modules": fleet.reuse_modules,
        "costs.rebalance": instance.costs.rebalance,
        "opening_cost": any(site.opening_cost for site in instance.service_depots),
        "fleet.max_service_depots": fleet.max_service_depots is not None,
    }
    return [key for key, is_used in in_use.items() if is_used]


def request_rules(instance: Parts) -> list[str]:
    """The keys in use among those that a request may leave out."""
    keys = "max_ride_min", "unserved_cost"
    return [key for key in keys if any(getattr(r, key) is not None for r in instance.requests)]


def variant_rules(instance: Parts) -> list[str]:
    """The rules in use among the two that the classic variants add."""
    prizes = [key for key in request_rules(instance) if key == "unserved_cost"]
    return prizes + ["location: null"] * has_stops_at_any_depot(instance)


def has_stops_at_any_depot(instance: Parts) -> bool:
    """Whether some pickup or drop-off is at the depot of whichever route serves it."""
    return any(None in (r.pickup.location, r.dropoff.location) for r in instance.requests)


def has_inventory(instance: Parts) -> bool:
    """Whether it matters where modules are taken and left."""
    return bool(instance.fleet.stock or instance.fleet.reuse_modules or instance.costs.rebalance)


def has_site_choice(instance: Parts) -> bool:
    """Whether it matters how many service depots are used, or which."""
    return bool({"opening_cost", "fleet.max_service_depots"} & set(planning_rules(instance)))


def module_places(instance: Parts) -> list[str]:
    """The locations at which a trip can begin or end."""
    sites = (*instance.depots, *instance.service_depots)
    return list(dict.fromkeys(str(site.location) for site in sites))


def customer_stops(instance: Parts) -> dict[str, Stop]:
    """In a classic VRP, the one stop of each request that is not at the depot; otherwise empty."""
    at_depot = {None, instance.depots[0].location} if len(instance.depots) == 1 else {None}
    found = {}
    for r in instance.requests:
        if (r.pickup.location in at_depot) == (r.dropoff.location in at_depot):
            return {}
        found[r.id] = dropoff(r.id) if r.pickup.location in at_depot else pickup(r.id)
    return found


def penalty_of(instance: Parts, request: Request) -> float:
    """What it costs to leave a request out."""
    own = request.unserved_cost
    return float(instance.costs.unserved if own is None else own)
