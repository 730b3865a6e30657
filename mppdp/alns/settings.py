"""The numbers that steer the search. The defaults are those of the paper preset."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, shown, unknown

Operator = Callable[..., Any]  # of a plan and a random generator; `plan.py` has the exact type


def _setting(default: Any, origin: str, low: float = 0, high: float = values.LARGEST) -> Any:
    return dataclasses.field(default=default, metadata={"origin": origin, "range": (low, high)})


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """The paper's Table 4 was not at hand: values are borrowed from Ropke & Pisinger or assumed."""

    # Eq. 51: the four scores σ1 to σ4, and the decay δ.
    score_best: float = _setting(33.0, "borrowed")
    score_better: float = _setting(9.0, "borrowed")
    score_accepted: float = _setting(13.0, "borrowed")
    score_rejected: float = _setting(1.0, "assumed")
    decay: float = _setting(0.9, "borrowed", high=1)

    # A plan that is worse by this share of the first plan's running cost is accepted half the time.
    start_worse: float = _setting(0.05, "assumed")
    end_worse: float = _setting(0.0005, "assumed")
    # That running cost is scaled down to this many requests' worth, if the plan has more.
    scale_requests: int = _setting(5_000, "assumed", low=1)

    # Eq. 52: λ_min, λ, ω and ε.
    min_iterations: int = _setting(2_000, "assumed")
    max_iterations: int = _setting(10_000, "assumed")
    span: int = _setting(100, "assumed", low=1)
    tolerance: float = _setting(0.001, "assumed")

    # Eq. 54: ι and ξ, and a cap that the paper does not have.
    min_removed: int = _setting(1, "assumed", low=1)
    removal_share: float = _setting(0.4, "borrowed", high=1)
    max_removed: int = _setting(5_000, "assumed", low=1)

    # Eq. 53: φ, χ and ψ. A greed p of 1 picks at random; a large one picks the top of the list.
    shaw_distance: float = _setting(9.0, "borrowed")
    shaw_time: float = _setting(3.0, "borrowed")
    shaw_load: float = _setting(2.0, "borrowed")
    shaw_greed: float = _setting(6.0, "borrowed", low=1)
    worst_greed: float = _setting(3.0, "borrowed", low=1)

    # With 1, the paper's repairs drop each route that costs more than its requests' penalties.
    drop_unprofitable: int = _setting(0, "assumed", high=1)

    # What the default preset adds. The first four are switched off by 0.
    squeeze_share: float = _setting(0.0, "assumed", high=1)
    loose_share: float = _setting(0.0, "assumed", high=1)
    reheats: int = _setting(0, "assumed", high=1_000)
    recombinations: int = _setting(0, "assumed", high=100)
    max_strings: int = _setting(4, "assumed", low=1, high=100)
    max_string_length: int = _setting(14, "assumed", low=1, high=10_000)
    blink: float = _setting(0.01, "assumed", high=1)

    # This has no effect. Older programs and files name it.
    quench: float = _setting(1.0, "assumed", high=1)

    def __post_init__(self) -> None:
        problems: list[str] = []
        for field in dataclasses.fields(self):
            check = values.count if field.type is int else values.number
            value = getattr(self, field.name)
            found = list(check(f"settings.{field.name}", value, *field.metadata["range"]))
            problems += found
            if not found:
                vars(self)[field.name] = int(value) if field.type is int else float(value)
        refuse(problems)

    def replace(self, **changes: float) -> "Settings":
        """A copy with some values changed."""
        known = vars(self)
        refuse(f"settings: {unknown('setting', k, known)}" for k in changes if k not in known)
        merged: dict[str, Any] = known | changes
        return Settings(**merged)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Preset:
    """A search: how its first plan is made, its operators, and its settings."""

    construct: Operator
    destroy: tuple[Operator, ...]
    repair: tuple[Operator, ...]
    settings: Settings
    _odds: Mapping[str, float] = dataclasses.field(default_factory=dict)

    def odds(self, operators: Sequence[Operator]) -> list[float]:
        """How often each is chosen at equal weights. One that the preset does not rate has 1."""
        return [self._odds.get(getattr(operator, "__name__", ""), 1.0) for operator in operators]


def adjusted(base: Settings, given: Settings | Mapping[str, float] | None) -> Settings:
    """A whole `Settings` takes the place of `base`; a mapping changes only what it names."""
    if given is None or isinstance(given, Settings):
        return given or base
    if not isinstance(given, Mapping):
        raise InputError(f'settings: must be such as {{"decay": 0.8}}, not {shown(given)}')
    return base.replace(**{str(name): value for name, value in given.items()})
