"""Fields that look like heights and are not read, so that a note can name them."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ..features import RESPELT
from .field_names import length_in
from .tags import TAG_FIELDS

# Parts of names, in English and in the languages of the larger national zone files.
_NAME = re.compile(
    r"ceil|upper|lower|height|hgt|altit|elev|vertical|limit|a[gs]l$|msl|"
    r"(^|[\W_]|max|min)(alt|top|base|bottom|z|h|fl)($|[\W_\d]|max|min)|"
    r"h(ö|oe|o)he|grenze|hauteur|plafond|plancher|altura|techo|teto|cota|quota|altezza|"
    r"hoogte|grens|korkeus|yl[aä]raja|alaraja|h[oöø]e?[jy]de?|wysok|pu[lł]ap|v[yý][sš]k"
)
_OPEN = re.compile(r"sfc|gnd|unl\w*", re.I)
_LENGTH = re.compile(r"\d ?(ft|feet)\b|\d ?(m|met[er]{2}s)? ?(a[gs]l|a?msl)\b|\bFL ?\d", re.I)
_READ = TAG_FIELDS | {"floor", "ceiling", "radius", "tags", "other_tags", "all_tags"}
_LONGEST = 4000  # characters of a value that are searched


def unread_heights(fields: Mapping[str, Any]) -> list[str]:
    """The keys of the fields whose names or values suggest a floor or a ceiling."""
    return [
        key
        for key, value in fields.items()
        if value is not None and not _is_read(key) and may_be_height(key, value)
    ]


def may_be_height(key: str, value: Any) -> bool:
    if isinstance(value, str) and _LENGTH.search(value, 0, _LONGEST):
        return True
    if not is_named_like_height(key):
        return False
    return bool(re.search(r"[1-9]", text := str(value)) or _OPEN.fullmatch(text))


@lru_cache(maxsize=4096)
def is_named_like_height(key: str) -> bool:
    return bool(_NAME.search(key))


@lru_cache(maxsize=4096)
def _is_read(key: str) -> bool:
    return key in _READ or key.startswith(RESPELT) or length_in(key) is not None
