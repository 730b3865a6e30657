"""Where the code is now that released notebooks list by an older path."""

MOVED = {
    "alns.selection.Roulette.spin": "alns.selection.spin",
    "alns.selection.Roulette.reward": "alns.selection.reward",
}
