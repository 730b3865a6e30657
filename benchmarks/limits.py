"""What an iteration of the search costs with ride limits, and beside another copy of the package.

python benchmarks/limits.py FOLDER      FOLDER is a clone at the commit to compare with

The runs take turns on one core, many times, so that the machine's moods hit all alike.
"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from bench import CASES, ROOT, parser, publish

NAMES = ("central-tight-sd3", "cluster-tight-sd0", "distributed-peak-sd3", "cluster-none-sd3")
ITERATIONS, TURNS = {"default": 6_000, "paper": 250}, 15
# It answers each line with the seconds of one run. An older copy is never asked for limits.
RUNNER = """
import sys, mppdp
for line in sys.stdin:
    path, preset, iterations, seed, limited = line.rstrip().split("\t")
    instance = mppdp.read(path)
    instance = instance.limit_rides(1.5, 10) if limited == "True" else instance
    options = {"iterations": int(iterations), "seed": int(seed), "progress": False}
    seconds = mppdp.solve(instance, preset=preset, **options).history["seconds"]
    print(seconds.iloc[-1] - seconds.iloc[0], flush=True)
"""


def runner(folder: Path) -> subprocess.Popen[str]:
    """A process that has imported the package in this folder."""
    return subprocess.Popen(
        [sys.executable, "-c", RUNNER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def seconds(process: subprocess.Popen[str], name: str, preset: str, *rest: object) -> float:
    """One run."""
    path = CASES / "large" / f"{name}.json"
    print(path, preset, ITERATIONS[preset], *rest, sep="\t", file=process.stdin, flush=True)
    return float(process.stdout.readline())


if __name__ == "__main__":
    flags = parser(__doc__.splitlines()[0])
    flags.add_argument("folder", type=Path)
    flags.add_argument("--presets", nargs="+", choices=list(ITERATIONS), default=list(ITERATIONS))
    options = flags.parse_args()
    rows = [["Case", "Preset", "No limits, against the other copy", "Limits, against no limits"]]
    with runner(options.folder.resolve()) as other, runner(ROOT) as ours:
        for preset in options.presets:
            for name in NAMES:
                turns = [
                    [
                        seconds(process, name, preset, seed, limited)
                        for process, limited in ((other, False), (ours, False), (ours, True))
                    ]
                    for seed in range(TURNS)
                ]
                ratios = (median(turn[i + 1] / turn[i] for turn in turns) for i in (0, 1))
                rows.append([name, preset, *(f"{ratio:.2f}" for ratio in ratios)])
    publish("limits", rows, options)
