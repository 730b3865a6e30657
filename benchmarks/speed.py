"""How fast the paper preset iterates, and how long a user waits at start-up.

python benchmarks/speed.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mppdp

CASES = Path(__file__).parents[1] / "data" / "cases"
PAPER_RATE = 2020 / 1020  # the paper's iterations a run, over its seconds a run


def iteration_rates() -> None:
    """Iterations a second on the tight 100-request cases, over three seeds."""
    print("| Case | Iterations a second | Slowest seed | Times the paper's rate |")
    print("|---|---|---|---|")
    for path in sorted((CASES / "large").glob("*tight*.json")):
        runs = [mppdp.solve(mppdp.read(path), preset="paper", seed=seed) for seed in range(3)]
        rates = [run.iterations / run.runtime for run in runs]
        mean = statistics.mean(rates)
        print(f"| {path.stem} | {mean:,.0f} | {min(rates):,.0f} | {mean / PAPER_RATE:,.0f} |")


def start_up() -> None:
    """The whole of `mppdp solve` on a small case, with an empty cache of kernels and a full one."""
    command = [sys.executable, "-m", "mppdp", "solve", str(CASES / "small" / "007-plain.json")]
    with tempfile.TemporaryDirectory() as cache:
        seconds = []
        for _ in range(4):
            began = time.perf_counter()
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
            subprocess.run(command, env=environment, capture_output=True, check=True)
            seconds.append(time.perf_counter() - began)
    cold, warm = seconds[0], statistics.median(seconds[1:])
    print(f"\nFirst run {cold:.1f} s, later runs {warm:.1f} s: {cold / warm:.0f} times as quick.")


if __name__ == "__main__":
    iteration_rates()
    start_up()
