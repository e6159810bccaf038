"""What the header of a `.ply` says of its data."""

from typing import BinaryIO, NamedTuple

from ..features import invalid
from . import records

KINDS = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{f"{sign}int{8 * n}": f"{sign or 'i'}{n}" for sign in ("", "u") for n in (1, 2, 4, 8)},
    **{"float": "f4", "float32": "f4", "double": "f8", "float64": "f8"},
}
ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}


class Element(NamedTuple):
    name: str
    items: int
    properties: list[list[str]]


def read_header(stream: BinaryIO) -> tuple[str, list[Element]]:
    encoding, elements = "", []
    for key, *words in records.header_lines(stream, "end_header"):
        if key == "format" and words:
            encoding = words[0]
        elif key == "element" and len(words) == 2:
            elements.append(Element(words[0], records.whole_number(words[1], words[0][:40]), []))
        elif key == "property" and elements:
            elements[-1].properties.append(words)
        elif key not in ("ply", "comment", "obj_info", "end_header"):
            raise invalid(f"its header is corrupt at {' '.join([key, *words])!r:.60}")
    if encoding not in ORDERS:
        raise invalid(f"its format is {encoding!r:.40}, not one of {', '.join(ORDERS)}")
    return encoding, elements
