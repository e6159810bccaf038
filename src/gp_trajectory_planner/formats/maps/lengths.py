"""Numbers and lengths as mappers type them: `12.13 m`, `4m`, `0,8`, `40'`, `400 ft AGL`."""

import math
import re

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "'"), FOOT),
}

_UNIT_NAMES = {
    0.001: "mm millimeter millimetre",
    0.01: "cm centimeter centimetre",
    0.1: "dm decimeter decimetre",
    1.0: "m mtr meter metre metro",
    1e3: "km kmt kilometer kilometre",
    0.0254: "inch inche",
    FOOT: "ft fot foot feet ' internationalfoot internationalfeet footinternational",
    SURVEY_FOOT: "ftus usft usfoot usfeet footus feetus "
    "ussurveyfoot ussurveyfeet surveyfoot surveyfeet",
    0.9144: "yd yard",
    1609.344: "mi sm smi mile statutemile",
    1852.0: "nm nmi nauticalmile nautmile",
}
_ALL_UNITS = {name: metres for metres, names in _UNIT_NAMES.items() for name in names.split()}
_LOOKALIKES = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{PRIME}": "'",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{DOUBLE PRIME}": '"',
        "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    }
)
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:'|ft) ?(\d+(?:\.\d+)?) ?(?:\"|''|in)?")
_WITH_UNIT = re.compile(r"(.*[\d.]) ?([a-z'][a-z' ]*)\.?")
_ONE_COMMA_THEN_THREE_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,. '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d?\.\d[05]0 ?(m|ft|feet|met[er]{2}s?)\.?", re.I)
_LONGEST = 80  # characters


def parse_number(value: object) -> float:
    """Raises ValueError for what is not one number, or is two, like `1,200`."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("it is not a number")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError("it is too large") from None
    except ValueError:
        number = _parse_localised(_tidied(str(value)))
    if math.isnan(number):
        raise ValueError("it is not a number")
    return number


def parse_length(value: object, unit: float = 1.0) -> float:
    """Metres. A bare number counts in `unit`."""
    if not isinstance(value, str):
        return parse_number(value) * unit
    text = _tidied(value)
    if match := _FEET_AND_INCHES.fullmatch(text):
        return (float(match[1]) + float(match[2]) / 12) * FOOT
    if (match := _WITH_UNIT.fullmatch(text)) and (own := unit_of(match[2])):
        return parse_number(match[1]) * own
    return parse_number(text) * unit


def check_point_is_decimal(value: object) -> None:
    """Much of Europe writes 1,500 ft as `1.500 ft`, and nobody states a zone to the millimetre."""
    if isinstance(value, str) and _MAYBE_THOUSANDS.fullmatch(value.strip()):
        raise ValueError("its point may mark decimals or thousands")


def unit_of(word: str) -> float | None:
    """Metres in a unit, under any usual name."""
    name = re.sub(r"[\s_.()\[\]-]", "", word.lower())
    return _ALL_UNITS.get(name) or _ALL_UNITS.get(name.removesuffix("s"))


def _tidied(text: str) -> str:
    text = " ".join(text.translate(_LOOKALIKES).lower().split())
    if len(text) > _LONGEST:
        raise ValueError("it is not a number")
    return text


def _parse_localised(text: str) -> float:
    if _ONE_COMMA_THEN_THREE_DIGITS.fullmatch(text):
        raise ValueError("its comma may mark decimals or thousands")
    if match := _GROUPED.fullmatch(text):
        text = f"{match[1].replace(match[2], '')}.{match[3] or 0}"
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError("it is not a number") from None
