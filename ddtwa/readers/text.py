"""The one place where users' files are opened and decoded."""

import codecs
import stat
from pathlib import Path

from ddtwa.errors import InputError

UNDECODED = "\ufffd"
"""Stands for a byte of a legacy code page. It is harmless in comments and titles."""

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, limit: int, remedy: str) -> None:
    """Raises InputError if `path` is missing, is not a regular file, or holds more than `limit` bytes."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check the path") from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is not a regular file; give the path of a file")
    if status.st_size > limit:
        size = f"{status.st_size / 2**20:,.1f} MiB"
        raise InputError(f"{path} holds {size}, past the limit of {limit >> 20:,} MiB; {remedy}")


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise _unreadable(path, error) from None


def read_text(path: Path, limit: int, remedy: str) -> str:
    """Decodes UTF-8, UTF-16 or UTF-32, and makes line endings and spaces plain."""
    check_file(path, limit, remedy)
    data = read_bytes(path)
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save or export it as plain text in UTF-8")
    for odd, usual in (("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\u200b", ""), ("\xa0", " ")):
        text = text.replace(odd, usual)
    return text.removesuffix("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of ASCII text.
    head = data[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return "utf-8"


def _unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path} cannot be read ({reason}); check the path and its permissions")
