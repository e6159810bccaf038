"""Incident files: a plan that ended badly, with its whole map, as gzipped JSON."""

import base64
import gzip
import json
import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from .. import __version__
from ..airspace.hours import Period, iso
from ..airspace.terrain import Terrain
from ..airspace.zone import Zone
from ..errors import PlannerError, Status
from ..request import Request
from ..settings import Settings
from .atomic import replacing
from .saved_request import request_fields, request_from

if TYPE_CHECKING:
    from ..airspace.airspace import Airspace

FORMAT = "gp_trajectory_planner incident"
VERSION = 1
MAX_BYTES = 2**31  # unpacked

_NAMES = "incident-????????T??????.??????Z.json.gz"
_TIMES = ("active_from", "active_until", "daily_from", "daily_until")


@dataclass(frozen=True)
class Incident:
    cause: str
    request: Request
    settings: Settings  # of the search, with its seed


def save_incident(
    folder: Path,
    most_bytes: float,
    incident: Incident,
    zones: Sequence[Zone],
    terrain: Terrain | None,
    fence: Zone | None,
) -> Path:
    """Writes a new file, and deletes the folder's oldest incidents until all fit `most_bytes`."""
    content = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "cause": incident.cause,
        "request": request_fields(incident.request),
        "settings": asdict(incident.settings.resolved()),
        "zones": [*map(_zone_fields, zones)],
        "terrain": terrain and _terrain_fields(terrain),
        "fence": fence and _zone_fields(fence),
    }
    packed = gzip.compress(json.dumps(content, allow_nan=False).encode(), compresslevel=3)
    if len(packed) > most_bytes:
        raise _refusal(f"it takes {len(packed) / 1e6:.3g} MB, which is more than incident_space")
    folder.mkdir(parents=True, exist_ok=True)
    room = most_bytes - len(packed)
    for old in sorted(folder.glob(_NAMES), reverse=True):
        with suppress(FileNotFoundError):  # another node may share the folder
            if (room := room - old.stat().st_size) < 0:
                old.unlink()
    file = folder / f"incident-{datetime.now(timezone.utc):%Y%m%dT%H%M%S.%f}Z.json.gz"
    with replacing(file) as draft:
        draft.write_bytes(packed)
    return file


def load_incident(file: str | os.PathLike[str]) -> tuple[Incident, "Airspace"]:
    """A file that was unpacked to plain JSON is read too."""
    from ..airspace.airspace import Airspace

    content = _content(Path(file))
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise _refusal(f"{file} is not an incident; the planner node's incident_folder gets those")
    if (version := content.get("version")) not in range(1, VERSION + 1):
        raise _refusal(
            f"{file} has version {version!r}, and this release reads up to version {VERSION}"
        )
    try:
        settings, terrain, fence = (content[key] for key in ("settings", "terrain", "fence"))
        request = request_from(content["request"])
        return Incident(str(content["cause"]), request, Settings().updated(settings)), Airspace(
            map(_zone, content["zones"]),
            terrain=terrain and _terrain(terrain),
            fence=fence and _zone(fence),
        )
    except KeyError as error:
        raise _refusal(f"{file} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, AttributeError, shapely.errors.ShapelyError) as error:
        raise _refusal(f"{file} is damaged: {error}") from None


def _content(file: Path) -> Any:
    try:
        with file.open("rb") as plain:
            is_packed = plain.peek(2).startswith(b"\x1f\x8b")
            text = (gzip.open(plain) if is_packed else plain).read(MAX_BYTES + 1)  # noqa: SIM115
        if len(text) > MAX_BYTES:
            raise OSError(f"it holds over {MAX_BYTES >> 30} GiB")
        return json.loads(text)
    except (OSError, EOFError, zlib.error, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", None) or error
        raise _refusal(f"cannot read the incident {file}: {cause}") from None


def _zone_fields(zone: Zone) -> dict[str, Any]:
    """The footprint is WKB in hexadecimal, which keeps every bit. No height means unbounded."""
    heights = {"floor": zone.floor, "ceiling": zone.ceiling}
    return {
        "id": zone.id,
        "footprint": zone.footprint.wkb_hex,
        **{name: height for name, height in heights.items() if np.isfinite(height)},
        "cost": zone.cost,
        "periods": [
            {"days": period.days} | {name: iso(getattr(period, name)) or None for name in _TIMES}
            for period in zone.hours
        ],
    }


def _zone(fields: dict[str, Any]) -> Zone:
    footprint, periods = shapely.from_wkb(fields.pop("footprint")), fields.pop("periods")
    return Zone(footprint, periods=[Period(**period) for period in periods], **fields)


def _terrain_fields(terrain: Terrain) -> dict[str, Any]:
    return {
        "origin": [*map(float, terrain.origin)],
        "spacing": [*map(float, terrain.spacing)],
        "columns": terrain.heights.shape[1],
        "heights": base64.b64encode(terrain.heights.astype("<f8").tobytes()).decode(),
    }


def _terrain(fields: dict[str, Any]) -> Terrain:
    heights = np.frombuffer(base64.b64decode(fields["heights"], validate=True), "<f8")
    origin, spacing = tuple(fields["origin"]), tuple(fields["spacing"])
    return Terrain(heights.reshape(-1, fields["columns"]), origin=origin, spacing=spacing)


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
