"""Rewrite the manual's tables and picture from the stored studies.

python book/redraw.py

A table follows a comment that names its study and itself, such as <!-- causes: claims -->.
"""

import re
from functools import cache
from pathlib import Path

import mppdp
from mppdp.experiments.tables import Table
from mppdp.io.text import write_bytes
from mppdp.views.style import as_picture

BOOK = Path(__file__).resolve().parent
PAGE = BOOK / "reproduction.md"
MARKED = re.compile(r"^(<!-- ([\w-]+): (\w+) -->\n)(?:\n(?:\|.*\n)+)?", re.MULTILINE)


@cache
def stored(name: str) -> mppdp.experiments.Study:
    """One of the studies that come with the package."""
    return mppdp.experiments.read_study(mppdp.course.data(f"results/{name}"))


def redrawn(page: str) -> str:
    """A page with each marked table made again."""

    def table(match: re.Match[str]) -> str:
        text = Table("", stored(match[2]).tables[match[3]]).markdown()[1:]
        return match[1] + text.replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}")

    return MARKED.sub(table, page)


if __name__ == "__main__":
    write_bytes(PAGE, redrawn(PAGE.read_text("utf-8")).encode())
    picture = as_picture(stored("sensitivity").figure(), 90)
    write_bytes(BOOK / "pictures" / "sensitivity.png", picture)
