"""The values that a study runs on: `settings.toml`, with a reader's changes."""

import copy
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from mppdp.alns.settings import Settings
from mppdp.io.settings import SETTINGS_FORMAT, read_toml
from mppdp.problem import values
from mppdp.problem.errors import InputError, refuse, shown, unknown

PRESETS = ("paper", "default")
ASSUMPTIONS = ("model", "demand", "readings")  # the sections whose values can be given a range
BUNDLED = Path(__file__).with_name("settings.toml")
FITTED = BUNDLED.with_name("fitted.toml")
OPEN_SECTIONS = {"places": "Centralen"}  # they take new keys, which must be like this one
MAY_BE_ZERO = {"seed", "max_visits", "milp_requests", "samples", "side_runs"}
SHARES = ("even_share", "depot_freight_share", "clock_from_midnight")  # from 0 to 1
SECTIONS_WITH_ZEROS = ("paper", "default", "readings")

Protocol = dict[str, dict[str, Any]]
"""A value for each key of each section."""

Changes = str | os.PathLike[str] | Mapping[str, Mapping[str, Any]] | None


def load(changes: Changes = None) -> Protocol:
    """The bundled values, changed by a file or by a mapping of sections."""
    return _values(_entries(changes))


def settings_table(settings: Changes = None) -> pd.DataFrame:
    """Every value of the studies, with its origin."""
    rows = [
        (name, key, entry["value"], entry["origin"])
        for name, section in _entries(settings).items()
        for key, entry in section.items()
    ]
    return pd.DataFrame(rows, columns=["section", "key", "value", "origin"])


def changed(protocol: Protocol, **sections: Mapping[str, Any]) -> Protocol:
    """A copy with some values changed."""
    return {name: {**section, **sections.get(name, {})} for name, section in protocol.items()}


def fitted() -> Protocol:
    """The few values that were fitted to the paper."""
    return _values(read_toml(FITTED, SETTINGS_FORMAT))


def section_of(protocol: Protocol, name: str) -> str:
    """The section of an assumed value; empty if there is none of this name."""
    return next((section for section in ASSUMPTIONS if name in protocol[section]), "")


def assumption(protocol: Protocol, name: str) -> Any:
    """An assumed value, by its name alone."""
    return protocol[section_of(protocol, name)][name]


def departures(protocol: Protocol, usual: Protocol) -> list[str]:
    """The values that differ from the usual ones, as "section.key"."""
    return [
        f"{name}.{key}"
        for name, section in protocol.items()
        for key, value in section.items()
        if value != usual[name].get(key)
    ]


def _values(entries: dict[str, dict[str, Any]]) -> Protocol:
    return {name: {k: e["value"] for k, e in section.items()} for name, section in entries.items()}


def _entries(changes: Changes) -> dict[str, dict[str, Any]]:
    entries = read_toml(BUNDLED, SETTINGS_FORMAT)
    is_file = isinstance(changes, str | os.PathLike)
    given = read_toml(Path(changes), SETTINGS_FORMAT) if is_file else changes or {}  # type: ignore[arg-type]
    if not isinstance(given, Mapping):
        raise InputError(f"settings: must be a path or a mapping of sections, not {shown(given)}")
    problems = list(_merge(entries, copy.deepcopy(given))) or list(_conflicts(_values(entries)))
    refuse(f"{changes if is_file else 'settings'}: {problem}" for problem in problems)
    return entries


def _merge(entries: dict[str, Any], given: Mapping[str, Any]) -> Iterator[str]:
    for name, section in given.items():
        if name not in entries:
            yield unknown("section", name, entries)
        elif not isinstance(section, Mapping):
            yield f"{name}: must be a section, [{name}]"
        else:
            for key, entry in section.items():
                yield from _merge_one(entries, name, key, entry)


def _merge_one(entries: dict[str, Any], name: str, key: str, entry: Any) -> Iterator[str]:
    section = entries[name]
    if name == "grid" and key in entries["paper"]:
        section.setdefault(key, {"value": [0.0], "origin": "yours"})
    if name == "ranges" and section_of(entries, key):
        section.setdefault(key, {"value": [0.0, 0.0], "origin": "yours"})
    if (usual := section.get(key) or section.get(OPEN_SECTIONS.get(name))) is None:
        yield f"[{name}]: {unknown('key', key, section)}"
        return
    entry = dict(entry) if isinstance(entry, Mapping) else {"value": entry}
    value = entry.get("value")
    yield from _misfits(f"{name}.{key}", value, [0.0] if name == "grid" else usual["value"])
    # A changed value under its old label would claim an origin that it does not have.
    origin = entry.get("origin", usual["origin"])
    is_mislabelled = origin == usual["origin"] and (key not in section or value != usual["value"])
    section[key] = {"value": value, "origin": "yours" if is_mislabelled else str(origin)}


def _misfits(place: str, value: Any, usual: Any) -> Iterator[str]:
    """A value must be of the same sort as the one that it replaces."""
    section, _, key = place.partition(".")
    if isinstance(usual, list):
        is_pair = section in ("places", "windows", "ranges")
        if not isinstance(value, list) or not value or (is_pair and len(value) != 2):
            yield f"{place}: must be a list such as {usual}, not {shown(value)}"
        else:
            for i, item in enumerate(value):
                yield from _misfits(f"{place}[{i}]", item, usual[0])
    elif isinstance(usual, str):
        yield from values.text(place, value)
    elif isinstance(usual, float):
        yield from values.number(place, value, -180 if section == "places" else 0)
    elif isinstance(value, float):
        yield f"{place}: must be a whole number, without a point, not {value}"
    else:
        may_be_zero = section in SECTIONS_WITH_ZEROS or key in MAY_BE_ZERO
        yield from values.count(place, value, low=0 if may_be_zero else 1)


def _conflicts(protocol: Protocol) -> Iterator[str]:
    sites = protocol["map"]
    for key, names in sites.items():
        for name in names:
            if name not in protocol["places"]:
                yield f"map.{key}: {unknown('place', name, protocol['places'])}"
    for key in SHARES:
        yield from values.number(f"readings.{key}", protocol["readings"][key], high=1)
    for key, (low, high) in protocol["ranges"].items():
        yield from values.number(f"ranges.{key}[1]", high, low, 1 if key in SHARES else math.inf)
    for key, least in (("depots", 3), ("service_depots", 5)):
        if len(sites[key]) < least:
            yield f"map.{key}: the studies need at least {least}"
    for study in ("scenarios", "sensitivity", "causes"):
        for key, value in protocol[study].items():
            if (listed := sites.get(key.removeprefix("side_"))) and value > len(listed):
                yield f"{study}.{key}: the map has only {len(listed)}"
    trials = [(preset, protocol[preset]) for preset in PRESETS]
    trials += [("grid", {key: value}) for key, own in protocol["grid"].items() for value in own]
    for section, trial in trials:
        try:
            Settings(**trial)
        except InputError as error:
            yield from (problem.replace("settings", section, 1) for problem in error.problems)
