"""XML as exporters write it. Prefixes need no namespace, and entities are never expanded."""

import re
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from ..features import invalid
from ..report import Report

_PROLOGUE = 100_000  # characters before the root, at most
# What XML forbids in text, outside the sections that it leaves as they are.
_STRAY = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)",
    re.S,
)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def root_of(text: str) -> str:
    """The root element's name, in lower case and without a prefix."""
    rest = text[:_PROLOGUE].lstrip()
    while rest.startswith(("<?", "<!")):
        end = "-->" if rest.startswith("<!--") else ">"
        rest = rest.partition(end)[2].lstrip()
    match = re.match(r"<([\w:.-]+)", rest)
    return local_name(match[1]) if match else ""


def local_name(tag: str) -> str:
    return tag.rpartition(":")[2].lower()


def parse(
    text: str,
    source: str,
    report: Report,
    start: Callable[[str, Any], object],
    end: Callable[[str], object],
    data: Callable[[str], object],
) -> None:
    """Calls the three functions for each tag and each run of text."""
    if "<!ENTITY" in text:
        raise invalid(f"{source} declares XML entities, which maps do not use")
    mended = _CONTROL.sub(" ", text)
    if "&" in text:
        mended = _STRAY.sub(lambda found: found[1] or "&amp;", mended)
    if mended != text:
        report.warn(f"{source} has characters that XML forbids, such as a bare &; they are text")
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = data
    try:
        parser.Parse(mended.lstrip(), True)
    except expat.ExpatError as error:
        raise invalid(f"cannot read {source}: it is not valid XML: {error}") from None
