"""Settings files, which are TOML."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mppdp.io.text import named_in_errors, read_text
from mppdp.problem.errors import InputError, refuse, shown, unknown

SETTINGS_FORMAT = "mppdp-settings/1"
SEARCH_FORMAT = "mppdp-search/1"


def read_toml(path: Path, expected: str) -> dict[str, Any]:
    """A file's keys but for `format`, which may be left out, and must otherwise be as expected."""
    with named_in_errors(path):
        text = read_text(path)
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {error}") from None
        if (found := document.pop("format", expected)) != expected:
            raise InputError(f"format: is {shown(found)}, where {expected!r} is expected")
    return document


def read_search(
    path: Path, operators: Mapping[str, Mapping[str, Any]]
) -> tuple[str, dict[str, Any]]:
    """A saved search's preset, and its settings and operators: None for those it leaves alone."""
    saved = read_toml(path, SEARCH_FORMAT)
    keys = ("preset", "settings", *operators)
    refuse(f"{path}: {unknown('key', key, keys)}" for key in saved if key not in keys)
    options = {"settings": saved.get("settings")}
    for role, known in operators.items():
        if not isinstance(names := saved.get(role, []), list):
            raise InputError(f"{path}: {role}: must be a list of names, not {shown(names)}")
        wrong = (name for name in names if name not in list(known))
        refuse(f"{path}: {role}: {unknown('operator', name, known)}" for name in wrong)
        options[role] = [known[name] for name in names] if role in saved else None
    return saved.get("preset", "default"), options


def search_toml(preset: str, settings: dict[str, float], **operators: list[str]) -> str:
    """A file for `solve(preset=...)`: a preset, its changed settings, and perhaps its operators."""
    lines = [f'format = "{SEARCH_FORMAT}"', f'preset = "{preset}"']
    lines += [f"{role} = {names!r}".replace("'", '"') for role, names in operators.items()]
    return "\n".join([*lines, "", "[settings]", *(f"{k} = {v!r}" for k, v in settings.items()), ""])
