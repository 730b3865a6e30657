"""`mppdp check`."""

import argparse
import math
from pathlib import Path
from typing import Any

import mppdp
from mppdp.cli.common import (
    DONE,
    INFEASIBLE,
    add_table_flags,
    command,
    instance_from,
    read_solution,
    tell,
)
from mppdp.cli.limits import with_noted_limits
from mppdp.problem.instance import remarks_on


def add_to(commands: Any) -> None:
    """Add the command and its arguments."""
    check = command(commands, "check", "price a plan, or name each rule that it breaks")
    check.set_defaults(command=_check)
    check.add_argument("instance", type=Path, help="the instance")
    check.add_argument("solution", type=Path, help="the plan: JSON, or a benchmark's routes")
    add_table_flags(check)


def _check(options: argparse.Namespace) -> int:
    instance = instance_from(options.instance, options)
    solution = read_solution(options.solution, instance)
    instance, remarks = with_noted_limits(instance, solution, options)
    for remark in remarks:
        tell(remark)
    report = mppdp.check(instance, solution)
    print(report)
    stated = report.objective if solution.objective is None else solution.objective
    if report.feasible and not math.isclose(stated, report.objective, abs_tol=0.0051):
        hint = "; was it made with other settings, --roads or --traffic?"
        if "(rounding " in dict(remarks_on(instance)).get("distances", ""):
            hint = "; another --rounding may give that"
        tell(f"mppdp: warning: {options.solution} gives its objective as {round(stated, 4)}{hint}")
    return DONE if report.feasible else INFEASIBLE
