"""Finding and fetching files. A location is an absolute path or an fsspec URL, as text."""

import codecs
import hashlib
import io
import os
import posixpath
import re
from pathlib import Path
from typing import Any

import fsspec

from fatigue_tasks.errors import InputError, install

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_AS_WINDOWS = "fatigue-tasks-cp1252"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, since a file that two programs have edited may mix both encodings."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


def is_url(location: str) -> bool:
    return re.match(r"[A-Za-z][\w+.-]+://", location) is not None


def locate(name: str | os.PathLike[str], folder: str | None = None) -> str:
    """Where a name leads from a folder. Backslashes count as separators on every system."""
    name = os.fspath(name)
    if is_url(name):
        return name.rstrip("/")
    name = name.replace("\\", "/")
    if folder and is_url(folder) and not name.startswith("/"):
        scheme, _, path = folder.partition("://")
        return f"{scheme}://{posixpath.normpath(f'{path}/{name}')}"
    return (Path(folder or "").absolute() / os.path.expanduser(name)).as_posix()  # noqa: PTH111


def folder_of(location: str) -> str:
    return posixpath.dirname(location)


def filesystem(location: str) -> tuple[Any, str]:
    """The fsspec file system of a location, and the path on it."""
    if not is_url(location):
        return fsspec.filesystem("file"), location
    try:
        system, path = fsspec.url_to_fs(location, use_listings_cache=False)
    except ImportError as error:
        remedy = f" {install('aws')}" if location.startswith("s3") else ""
        raise InputError(f"{location} cannot be opened: {error}.{remedy}") from error
    except ValueError as error:
        raise InputError(f"{location} cannot be opened: {error}. Check the URL.") from error
    return system, path


def open_binary(location: str) -> Any:
    """For many small reads of local files, where fsspec's own overhead would show."""
    if not is_url(location):
        return open(location, "rb")  # noqa: PTH123
    system, path = filesystem(location)
    return io.BytesIO(system.cat_file(path))


def read_bytes(location: str) -> bytes:
    system, path = filesystem(location)
    try:
        return bytes(system.cat_file(path))
    except FileNotFoundError:
        raise missing_file(location) from None
    except (IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"{location} cannot be read: {error.strerror or error}. Name a file that you may read."
        ) from None


def missing_file(location: str) -> InputError:
    hint = "A path is relative to the file that names it."
    if re.search(r"[\x00-\x1f]", location):
        location = repr(location)
        hint = "In double quotes a backslash is an escape: write the path with forward slashes."
    return InputError(f"{location} does not exist. {hint}")


def digest(content: bytes) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()


def decode(content: bytes) -> str:
    r"""Text as editors and spreadsheets save it. What is not Unicode is taken as Windows-1252.

    >>> decode(b"kN\xb7m") == decode("kN·m".encode("utf-16")) == "kN·m"
    True
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    start = content[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if len(start) > 20 and zeros.count(0) > 0.8 * len(zeros):
            return content.decode(encoding, errors="replace")
    return content.decode("utf-8-sig", errors=_AS_WINDOWS)
