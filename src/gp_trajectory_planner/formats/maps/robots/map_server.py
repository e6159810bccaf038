"""The map that map_server saves and loads: a YAML file, and the image that it names."""

import math
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from ...text import read_text
from ..cells.occupancy import check_grid_size, grid_lattice, grid_solids
from ..features import Layer, invalid
from ..frames.frame import LOCAL
from ..local_files import first_bytes
from .reading import Reading

_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_MAX_YAML_BYTES = 2**16
_SAVED_UNKNOWN = 205  # the grey that map_saver gives to unknown cells
_FREE, _UNKNOWN, _OCCUPIED = range(3)
_FLAGS = {"0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}


def read_map_server(reading: Reading) -> Layer:
    fields = _fields(reading.file)
    origin = _required(fields, "origin")
    if not isinstance(origin, list) or len(origin) != 3:
        raise invalid("its origin must be [x, y, yaw]")
    resolution = _number("resolution", _required(fields, "resolution"))
    lattice = grid_lattice(resolution, *(_number("origin", value) for value in origin))
    if abs(float(origin[2])) > math.tau + 0.01:
        reading.warn(f"its yaw of {origin[2]} was read in radians, as map_server reads it")
    (shades, *other_shades), white, opaque = _pixels(_image_file(reading, _word(fields, "image")))

    occupied, free = _meanings(fields, white)
    if white % 255 == 0 and reading.unknown_blocked:
        grey = _SAVED_UNKNOWN * white // 255
        if free[grey] and (shades == grey).any():
            reading.warn(
                "its free_thresh makes free space of the grey that map_saver writes for unknown "
                "cells; a free_thresh of 0.196 keeps them unknown"
            )
    states = np.where(occupied, _OCCUPIED, np.where(free, _FREE, _UNKNOWN)).astype(np.uint8)
    state = states[shades]
    for other in other_shades:
        if (differ := np.count_nonzero((states[other] != state) & opaque)) > 0:
            reading.warn(
                f"map_server's versions read {differ:,} of its coloured pixels differently, by "
                "their mean or their luma; the more occupied reading was taken"
            )
        state = np.maximum(state, states[other])
    occupied, free = state == _OCCUPIED, (state == _FREE) & opaque
    unknown = ~(occupied | free)
    reading.tell(
        f"{shades.shape[1]:,} by {shades.shape[0]:,} of {resolution:g} m, "
        f"{occupied.sum():,} occupied, {unknown.sum():,} unknown and {reading.unknown}"
    )
    blocked = ~free if reading.unknown_blocked else occupied
    cells, keep_in = grid_solids(reading.name, blocked[::-1], lattice, reading.unknown_blocked)
    return Layer(reading.source, "occupancy grid", [], LOCAL, solids=cells, keep_in=keep_in)


def _meanings(fields: dict[str, Any], white: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each shade from black to `white`, whether it is occupied, and whether it is free."""
    high, low = (_number(key, _required(fields, key)) for key in ("occupied_thresh", "free_thresh"))
    if not 0 <= low <= high <= 1:
        raise invalid(
            f"its free_thresh {low:g} and occupied_thresh {high:g} are not in order from 0 to 1"
        )
    mode, negate = _word(fields, "mode", "trinary").lower(), _word(fields, "negate", "0").lower()
    if mode not in ("trinary", "scale", "raw"):
        raise invalid(f"its mode is {mode!r:.40}, not trinary, scale or raw")
    if negate not in _FLAGS:
        raise invalid(f"its negate is {negate!r:.40}, not 0 or 1")
    shade = np.arange(white + 1) / white
    if mode == "raw":
        percent = np.round(shade * 255)
        chance = np.where(percent <= 100, percent / 100, np.nan)
    else:
        chance = shade if _FLAGS[negate] else 1 - shade
    return (chance > high) | (chance == 1), chance < low


def _fields(file: Path) -> dict[str, Any]:
    text = read_text(file, max_bytes=_MAX_YAML_BYTES).expandtabs(1)
    try:
        node = yaml.compose(text, yaml.BaseLoader)
        fields = yaml.load(text, yaml.BaseLoader)  # every value stays text
    except (yaml.YAMLError, RecursionError) as error:
        raise invalid(f"it is not valid YAML: {' '.join(str(error).split())}") from None
    if node is None or not isinstance(fields, dict):
        raise invalid("it is not a map_server file: it has no `image` and `resolution`")
    if len(fields) < len(node.value):
        raise invalid("it gives one of its keys twice")
    for key in fields:
        if key not in ("mode", "negate") and key.lower() in ("mode", "negate"):
            raise invalid(f"its key {key!r} must be in lower case")
    return fields


def _required(fields: dict[str, Any], key: str) -> Any:
    if not fields.get(key):
        raise invalid(f"it has no `{key}`, which a map_server file needs")
    return fields[key]


def _word(fields: dict[str, Any], key: str, default: str = "") -> str:
    value = fields.get(key) or default or _required(fields, key)
    if not isinstance(value, str):
        raise invalid(f"its {key} must be one value")
    return value


def _number(key: str, value: Any) -> float:
    if not isinstance(value, str):
        raise invalid(f"its {key} has a list where a number belongs")
    try:
        return float(value)
    except ValueError:
        raise invalid(f"its {key} has {value!r:.40}, which is not a number") from None


def _image_file(reading: Reading, name: str) -> Path:
    file = reading.file
    image = file.parent / name
    if not image.exists() and file.is_symlink():
        image = file.resolve().parent / name
    # map_saver writes the path that the image had on the robot.
    if not image.exists() and (beside := file.parent / PureWindowsPath(name).name).is_file():
        reading.warn(f"its image {name} is not there, so {beside} was read")
        image = beside
    first_bytes(image, f"its image {image}")
    return image


def _pixels(file: Path) -> tuple[list[np.ndarray], int, np.ndarray]:
    """The pixels' shades by each reading, the shade of white, and which pixels are opaque.

    ROS 1 and older Nav2 take the mean of a colour's channels. Newer Nav2 takes its luma.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(file, formats=_IMAGE_FORMATS)
        with image:
            check_grid_size(*image.size)
            if image.mode.startswith("I"):
                return [np.clip(np.asarray(image), 0, 65535)], 65535, np.array(True)
            if image.mode in ("1", "L") and "transparency" not in image.info:
                return [np.asarray(image.convert("L"))], 255, np.array(True)
            if image.mode == "F":
                raise ValueError("its pixels are not whole numbers")
            pixels = np.asarray(image.convert("RGBA"))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise invalid(f"its image {file} cannot be read: {error}") from None
    luma = np.asarray(Image.fromarray(pixels).convert("L"), np.uint16)  # by Rec. 601
    return [pixels[..., :3].sum(axis=2, dtype=np.uint16), 3 * luma], 3 * 255, pixels[..., 3] == 255
