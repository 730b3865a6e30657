"""The one place where a file's bytes become text or JSON, and where files are written."""

import codecs
import json
import os
import secrets
import shutil
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mppdp.problem.errors import InputError, shown, warn

MAX_BYTES = 500 * 10**6
PIPED = 50 * 10**6
MAX_DEPTH = 32
TOO_DEEP = f"is nested too deeply: the limit is {MAX_DEPTH} levels"
OUT_OF_MEMORY = "is too large for the memory that is free; close other programs, or cut it down"

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def named_in_errors(source: object) -> Iterator[None]:
    """Put a file's name before each problem that is met in reading it."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{source}: {problem}" for problem in error.problems)) from None
    except MemoryError:
        raise InputError(f"{source}: {OUT_OF_MEMORY}") from None


@contextmanager
def as_damage(what: str) -> Iterator[None]:
    """On a damaged file a library may raise anything. Its warnings do not concern us."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"an element lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"is damaged, or is not {what}: {cause}") from None


def first_bytes(path: Path) -> bytes:
    """Enough to tell a format by. A pipe gives none, as to look into it would use them up."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(200)
    return b""


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content. One that is too large is refused unread."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            limit = limit if size else min(limit, PIPED)
            raw = b"" if size > limit else file.read((size or limit) + 1)
    except (OSError, ValueError) as error:
        cause = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)  # noqa: PTH112
        raise InputError(f"cannot be read: {cause}") from None
    if max(size, len(raw)) > limit:
        raise InputError(f"is larger than {limit // 10**6} MB, which is the limit")
    return raw


def read_text(
    path: Path, limit: int = MAX_BYTES, encoding: str | None = None, code_pages: bool = False
) -> str:
    """A file's text, with every style of line end turned into a line feed.

    `encoding` is for a file that has no byte-order mark. With `code_pages`, a file that is not
    Unicode is read as Windows-1252, with a warning.
    """
    raw = read_bytes(path, limit)
    try:
        text = raw.decode(_marked(raw) or encoding or unicode_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if encoding or not code_pages or _marked(raw) or not (text := _western(raw)):
            wanted = encoding or "UTF-8 or UTF-16"
            fix = "save it as UTF-8" + ", or name its encoding (--encoding)" * code_pages
            raise InputError(f"line {line}: is not {wanted} text; {fix}") from None
        sample = shown(text[max(error.start - 8, 0) : error.start + 12])
        doubt = f"is not Unicode, so it is read as Windows-1252, which gives {sample}"
        fix = "if that is wrong, name its encoding (--encoding) or save it as UTF-8"
        warn(f"{path}, row {line}: {doubt}; {fix}")
    except (LookupError, TypeError, ValueError):
        raise InputError(f"encoding: {shown(encoding)} is unknown; try such as 'cp1250'") from None
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _western(raw: bytes) -> str:
    """Nothing, where the file is rather a damaged one in UTF-8 or UTF-16."""
    with suppress(UnicodeDecodeError):
        if b"\0" not in raw and raw.decode(errors="ignore").isascii():
            return raw.decode("cp1252")
    return ""


def _marked(raw: bytes) -> str | None:
    return next((encoding for mark, encoding in MARKS.items() if raw.startswith(mark)), None)


def unicode_encoding(raw: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, as a file's first bytes show."""
    # Every format begins with an ASCII character, so a zero byte there gives UTF-16 away.
    return _marked(raw) or {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8")


def load_json(text: str) -> Any:
    """What a text of JSON holds."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except ValueError:
        raise InputError("holds a number with thousands of digits") from None


def _without_repeats(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would silently keep the last of two equal keys."""
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the object with id {shown(found['id'])}" if "id" in found else "one object"
        raise InputError(f"{key}: this key appears twice in {owner}")
    return found


def refuse_unwritable(path: Path) -> None:
    """Find out before a long search, not after it, that its result has nowhere to go."""
    if os.path.isdir(path):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if not os.access(path if os.access(path, os.F_OK) else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file whole or not at all: a failure leaves the old one as it was."""
    refuse_unwritable(path)
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a device or a pipe must not be replaced
        else:
            _replace_file(path.resolve(), content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _replace_file(path: Path, content: bytes) -> None:
    """A draft beside the file takes its place if all goes well."""
    draft = path.with_name(f".mppdp-{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
