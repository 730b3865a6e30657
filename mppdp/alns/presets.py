"""The paper's search and ours: their operators and settings."""

from collections.abc import Mapping
from types import MappingProxyType

from mppdp.alns import destroy, repair
from mppdp.alns.default import destroy as our_destroy
from mppdp.alns.default import repair as our_repair
from mppdp.alns.default.batches import as_operator
from mppdp.alns.settings import Preset, Settings

string_removal = as_operator(our_destroy.string_removal)
ejection = as_operator(our_destroy.ejection)
tail_exchange = as_operator(our_destroy.tail_exchange)
depot_move = as_operator(our_destroy.depot_move)
fleet_move = as_operator(our_destroy.fleet_move)
insertion_with_swaps = as_operator(our_repair.insertion_with_swaps)
blinking_insertion = as_operator(our_repair.blinking_insertion)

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
    construct=insertion_with_swaps,
    destroy=(string_removal, ejection, tail_exchange, depot_move, fleet_move),
    repair=(insertion_with_swaps, blinking_insertion),
    settings=Settings(
        score_accepted=1,
        decay=0.999,
        start_worse=1.4,
        end_worse=0.035,
        scale_requests=1,
        min_iterations=50_000,
        max_iterations=300_000,
        removal_share=1,
        max_removed=15,
        squeeze_share=0.45,
        loose_share=0.92,
        reheats=1,
        recombinations=2,
        max_string_length=7,
    ),
    _odds={
        "ejection": 0.3,
        "tail_exchange": 0.12,
        "depot_move": 0.1,
        "fleet_move": 0.2,
        # The paper's run in Python, which takes longer. They are here for those who add them.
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
