"""The paper's search and ours: two choices of operators and settings for one loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from mppdp.alns import destroy, profit, repair
from mppdp.alns.plan import Operator
from mppdp.alns.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Preset:
    """A search: how its first plan is made, its operators, and its settings."""

    construct: Operator
    destroy: tuple[Operator, ...]
    repair: tuple[Operator, ...]
    settings: Settings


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
    destroy=PAPER.destroy,
    repair=(profit.insertion_with_swaps, profit.blinking_insertion),
    settings=Settings(removal_share=1, max_removed=30, min_iterations=5_000, max_iterations=25_000),
)

PRESETS: Mapping[str, Preset] = MappingProxyType({"paper": PAPER, "default": DEFAULT})
