"""Settings files, which are TOML."""

import tomllib
from pathlib import Path
from typing import Any

from mppdp.io.text import read_text
from mppdp.problem.errors import InputError, shown

SETTINGS_FORMAT = "mppdp-settings/1"
SEARCH_FORMAT = "mppdp-search/1"


def read_toml(path: Path, expected: str) -> dict[str, Any]:
    """A file's keys but for `format`, which may be left out, and must otherwise be as expected."""
    try:
        document = tomllib.loads(read_text(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    if (found := document.pop("format", expected)) != expected:
        raise InputError(f"{path}: format: is {shown(found)}, where {expected!r} is expected")
    return document


def search_toml(preset: str, settings: dict[str, float], **operators: list[str]) -> str:
    """A file for `solve(search=...)`: a preset, its changed settings, and perhaps its operators."""
    lines = [f'format = "{SEARCH_FORMAT}"', f'preset = "{preset}"']
    lines += [f"{role} = {names!r}".replace("'", '"') for role, names in operators.items()]
    return "\n".join([*lines, "", "[settings]", *(f"{k} = {v!r}" for k, v in settings.items()), ""])
