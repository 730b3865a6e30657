"""Build the course and the manual into a site. It needs the extra "book", and no network.

python book/build.py [FOLDER]       the default is build/book
"""

import base64
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

BOOK = Path(__file__).resolve().parent
ROOT = BOOK.parent


def for_reading(notebook: Path) -> str:
    """The notebook with its answers folded, and a picture in place of each widget."""
    document = json.loads(notebook.read_text("utf-8"))
    for cell in document["cells"]:
        tags = cell["metadata"].get("tags", [])
        if "answer" in tags and cell["cell_type"] == "code":
            tags.append("hide-cell")
        if "returns nothing yet" in str(cell.get("outputs")):
            cell["outputs"] = []
        for name in (tag.removeprefix("still-") for tag in tags if tag.startswith("still-")):
            picture = base64.b64encode((BOOK / "pictures" / f"{name}.png").read_bytes()).decode()
            caption = "*A still picture. Run the notebook to use the widget.*"
            cell["outputs"] = [
                {"output_type": "display_data", "data": content, "metadata": {}}
                for content in ({"image/png": picture}, {"text/markdown": caption})
            ]
    return json.dumps(document)


def contents(readme: str) -> dict[str, list[str]]:
    """The pages of each part of the book, in the order of the README's tables."""
    course, manual = readme.split("## The course")[1].split("## The manual")
    parts = {"Getting started": []}  # it comes before the course
    captions = ("The paper's path", "The VRP and its variants")
    for caption, text in zip(captions, course.split("**Part two"), strict=True):
        parts[caption] = re.findall(r"\]\((notebooks/[\w-]+)\.ipynb\)", text)
    for part, page in re.findall(r"^\| ?(.*?) \| \[.*?\]\((book/.*?)\.md\)", manual, re.MULTILINE):
        parts.setdefault(part or list(parts)[-1], []).append(page)
    parts["Reference"] += ["notebooks/glossary", "book/api"]
    return parts


def front_page() -> str:
    """The README, with the book's contents."""
    readme = (ROOT / "README.md").read_text("utf-8")
    for caption, pages in contents(readme).items():
        readme += "\n".join(
            ["\n```{toctree}", ":hidden:", f":caption: {caption}\n", *pages, "```\n"]
        )
    return readme


def build(site: Path) -> int:
    """Sphinx reads one folder, so the sources are gathered in one. A warning is an error."""
    with tempfile.TemporaryDirectory() as folder:
        sources = Path(folder)
        shutil.copytree(BOOK, sources / "book")
        (sources / "notebooks").mkdir()
        for notebook in (ROOT / "notebooks").glob("*.ipynb"):
            (sources / "notebooks" / notebook.name).write_text(for_reading(notebook), "utf-8")
        shutil.copy(ROOT / "notebooks" / "glossary.md", sources / "notebooks")
        (sources / "index.md").write_text(front_page(), "utf-8")
        options = ["-q", "-W", "--keep-going", "-c", str(BOOK), "-d", str(sources / ".cache")]
        code = build_main([*options, folder, str(sources / ".site")])
        shutil.copytree(sources / ".site", site, dirs_exist_ok=True)
    print(f"The book begins at {site / 'index.html'}")
    return code


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build" / "book"))
