"""The one place where a file's bytes become text, and where files are written."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mppdp.problem.errors import InputError, shown, warn

MAX_BYTES = 500 * 10**6
PIPED = 50 * 10**6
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


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content. One that is too large is refused unread."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = b"" if size > limit else file.read(size + 1 if size else min(limit, PIPED) + 1)
    except (OSError, ValueError) as error:
        cause = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)  # noqa: PTH112
        raise InputError(f"cannot be read: {cause}") from None
    if max(size, len(raw)) > (limit := limit if size else min(limit, PIPED)):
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
    try:
        return (
            ""
            if b"\0" in raw or not raw.decode(errors="ignore").isascii()
            else raw.decode("cp1252")
        )
    except UnicodeDecodeError:
        return ""


def _marked(raw: bytes) -> str | None:
    return next((encoding for mark, encoding in MARKS.items() if raw.startswith(mark)), None)


def unicode_encoding(raw: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, as a file's first bytes show."""
    # Every format begins with an ASCII character, so a zero byte there gives UTF-16 away.
    return _marked(raw) or {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8")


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
            return
        with _draft_of(path.resolve()) as draft, draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    """A name beside `path` to write to, which takes its place if all goes well."""
    draft = path.with_name(f".mppdp-{secrets.token_hex(4)}.tmp")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
