"""Text as people save it: with a byte-order mark, in UTF-16, with any line ends."""

import codecs
import os
from pathlib import Path

from ..errors import PlannerError, Status

MAX_TEXT_BYTES = 16 * 2**20

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_text(
    file: str | os.PathLike[str],
    status: Status = Status.INVALID_REQUEST,
    max_bytes: int = MAX_TEXT_BYTES,
) -> str:
    """The file's text. One that is unreadable, too large or zeroed raises PlannerError(status)."""
    try:
        with Path(file).open("rb") as stream:
            content = stream.read(max_bytes + 1)
    except OSError as error:
        raise PlannerError(status, f"cannot read {file}: {error.strerror}") from error
    if len(content) > max_bytes:
        raise PlannerError(status, f"{file} is larger than the {max_bytes / 2**20:g} MB allowed")
    text = decode(content)
    # JSON and XML have end marks, so their own parsers tell whether anything is missing.
    if (fault := zeroed_tail(content)) and not text.lstrip().startswith(("{", "<")):
        raise PlannerError(status, f"{file} {fault}")
    return text


def zeroed_tail(content: bytes) -> str:
    """Why a text that ends in zero bytes cannot be trusted, or "" if it does not end so.

    A power loss leaves a file of the full length with zeros in place of its end. One NUL after
    the last line is only a C string's end mark.
    """
    if not content.endswith(b"\0"):
        return ""
    text = content.decode(_wide_encoding(content) or "latin-1", "replace")
    if not text.endswith(("\0", "\ufffd")) or text.endswith("\n\0"):
        return ""
    return (
        f"ends in {len(content) - len(content.rstrip(bytes(1))):,} zero bytes, as a file does that "
        "was not written to its end; restore it or, if nothing is missing, remove them"
    )


def decode(content: bytes, declared: str | None = None) -> str:
    """Text with `\\n` line ends. What is not Unicode is in the `declared` code page, or Western.

    A wrong code page can only garble names: numbers and keys are ASCII in all of them.
    """
    if wide := _wide_encoding(content):
        text = content.decode(wide, "replace")
    else:
        content = content.removeprefix(codecs.BOM_UTF8)
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            if declared:
                text = content.decode(declared, "replace")
            else:  # byte by byte, so that one stray byte spoils no other letter
                text = content.decode("utf-8", "surrogateescape").translate(_WESTERN)
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def is_unicode(content: bytes) -> bool:
    try:
        return bool(_wide_encoding(content) or content.isascii() or content.decode("utf-8"))
    except UnicodeDecodeError:
        return False


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of its first, ASCII, character.
    if len(content) >= 2 and content[:2].count(0) == 1:
        return "utf-16-le" if content[0] else "utf-16-be"
    return None
