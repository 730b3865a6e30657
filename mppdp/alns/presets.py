"""The paper's search and ours: two choices of operators and settings for one loop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

from mppdp.alns import destroy, nearby, profit, repair
from mppdp.alns.plan import Operator
from mppdp.alns.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Preset:
    """A search: how its first plan is made, its operators, and its settings."""

    construct: Operator
    destroy: tuple[Operator, ...]
    repair: tuple[Operator, ...]
    settings: Settings
    _odds: Mapping[str, float] = field(default_factory=dict)

    def odds(self, operators: Sequence[Operator]) -> list[float]:
        """How often each is chosen at equal weights. One that the preset does not rate has 1."""
        return [self._odds.get(getattr(operator, "__name__", ""), 1.0) for operator in operators]


PAPER = Preset(
    construct=repair.best_insertion,
    destroy=(
        destroy.random_removal,
        destroy.module_removal,
        destroy.platform_removal,
        destroy.service_depot_removal,
        destroy.shaw_removal,
        destroy.worst_removal,
    ),
    repair=(repair.first_fit_insertion, repair.inter_route_insertion, repair.best_insertion),
    settings=Settings(),
)

DEFAULT = Preset(
    construct=profit.insertion_with_swaps,
    destroy=(
        nearby.string_removal,
        nearby.ejection,
        nearby.tail_exchange,
        nearby.depot_move,
        destroy.random_removal,
        destroy.module_removal,
        destroy.platform_removal,
    ),
    repair=(profit.insertion_with_swaps, profit.blinking_insertion),
    settings=Settings(
        score_accepted=1,
        decay=0.999,
        start_worse=1.4,
        end_worse=0.035,
        scale_requests=1,
        min_iterations=10_000,
        max_iterations=60_000,
        removal_share=1,
        max_removed=15,
        squeeze_share=0.45,
        loose_share=0.85,
        recombinations=2,
        reheats=8,
        quench=0.003,
    ),
    _odds={
        "ejection": 0.25,
        "tail_exchange": 0.12,
        "depot_move": 0.1,
        "random_removal": 0.05,
        "module_removal": 0.005,
        "platform_removal": 0.005,
        "blinking_insertion": 0.04,
    },
)

PRESETS: Mapping[str, Preset] = MappingProxyType({"paper": PAPER, "default": DEFAULT})

OPERATORS = {
    role: {op.__name__: op for preset in PRESETS.values() for op in getattr(preset, role)}
    for role in ("destroy", "repair")
}

# These are known to leave the plan that they are given alone.
OUR_OPERATORS = {id(op) for by_name in OPERATORS.values() for op in by_name.values()}
