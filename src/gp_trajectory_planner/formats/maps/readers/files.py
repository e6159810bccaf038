"""From files to layers. A format is told by a file's content, never by its name.

So GDAL is handed only GeoPackages and Shapefiles, and never one of the formats that send it to
other files or to the network.
"""

import codecs
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ....errors import PlannerError
from ...text import decode, is_unicode
from ..features import MAX_FILE_BYTES, Layer, invalid
from ..heights.fields import is_known_field
from ..options import File, MapOptions
from ..report import Report
from ..robots import kinds
from ..robots.reading import Reading
from .geojson import read_json
from .kml import read_kml
from .local_files import first_bytes

MAX_ARCHIVE_MEMBERS = 10_000

_FORMATS = "GeoJSON, GeoPackage, Shapefile, KML, KMZ, OpenStreetMap, ED-269 or ED-318"
_MAP_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".pbf", ".osm")
_OSM_XML = re.compile(r"\s*(<\?xml[^>]*>\s*)?<osm[\s>]")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def read_layers(
    files: Sequence[File],
    names: Sequence[str] | None,
    report: Report,
    *,
    all_fields: bool = False,
    options: MapOptions | None = None,
) -> list[Layer]:
    """Every file's only layer, or those of its layers that `names` picks, if it may."""
    reader = _Reader(names, report, all_fields, options or MapOptions())
    layers = [layer for file in files for layer in reader.read(Path(file), str(file))]
    offered = {name.casefold() for name in reader.offered}
    for name in names or ():
        if name.casefold() not in offered:
            raise invalid(f"there is no layer {name!r}; the map has: {', '.join(reader.offered)}")
    return layers


@dataclass
class _Reader:
    names: Sequence[str] | None
    report: Report
    all_fields: bool
    options: MapOptions
    offered: list[str] = field(default_factory=list)

    def read(self, file: Path, source: str, *, in_archive: bool = False) -> list[Layer]:
        head = first_bytes(file, source)
        _check_size(file.stat().st_size, source)
        if head.startswith(b"SQLite format 3\0"):
            return self._geopackage(file, source)
        if head.startswith(b"PK") and not in_archive:
            return self._archive(file, source)
        self.offered.append(file.stem)
        if head.startswith(b"\0\0\x27\x0a"):
            from .tables import read_shapefile

            return [read_shapefile(file, source, self.report, self._is_wanted)]
        if head[:2] == b"\0\0" and b"OSMHeader" in head[:32]:
            return [self._openstreetmap(file, "pbf", source)]
        if layer := kinds.read_robot_map(Reading(file, source, self.options, self.report), head):
            return [layer]
        start = decode(head)
        if _OSM_XML.match(start):
            return [self._openstreetmap(file, "osm", source)]
        if not start.strip() or start.lstrip()[0] in "<{[":
            return [self._text(file, source, _declared_encoding(start))]
        hint = ""
        if head[:2] in (b"II", b"MM"):
            hint = "; give a GeoTIFF as --terrain"
        elif file.suffix.lower() in _SHAPEFILE_PARTS:
            hint = "; name the .shp file"
        raise invalid(f"{source} is not {_FORMATS}, nor {kinds.FORMATS}{hint}")

    def _text(self, file: Path, source: str, encoding: str | None) -> Layer:
        content = file.read_bytes()
        guessed = not (encoding or is_unicode(content))
        text = decode(content, encoding).rstrip()
        del content  # it may be a gigabyte
        if not text:
            raise invalid(f"{source} is empty")
        read = read_kml if text[:1024].lstrip().startswith("<") else read_json
        if guessed:
            self.report.warn(f"{source} is not Unicode, so its names may be garbled")
        try:
            return read(text, source, self.report)
        except PlannerError as error:
            raise invalid(f"{error}{'; it is not Unicode: save it as UTF-8' * guessed}") from None

    def _geopackage(self, file: Path, source: str) -> list[Layer]:
        from .tables import geopackage_layers, read_geopackage

        return [
            read_geopackage(file, name, f"{source}, layer {name}", self.report, self._is_wanted)
            for name in self._pick(geopackage_layers(file, source), source)
        ]

    def _openstreetmap(self, file: Path, kind: str, source: str) -> Layer:
        try:
            from .osm import read_osm
        except ImportError:
            raise invalid(f"reading {source} needs pyosmium: pip install 'osmium>=4'") from None
        return read_osm(file, kind, source, self.report, everything=self.all_fields)

    def _is_wanted(self, key: str) -> bool:
        return self.all_fields or is_known_field(key)

    def _archive(self, file: Path, source: str) -> list[Layer]:
        with tempfile.TemporaryDirectory() as folder:
            try:
                maps = _unpack(file, Path(folder), source)
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
                raise invalid(f"cannot unpack {source}: {error}") from None
            # The documents of a KMZ are one drawing, like the folders of a KML.
            if len(maps) > 1 and not all(path.suffix == ".kml" for path in maps.values()):
                stems = self._pick(list(dict.fromkeys(path.stem for path in maps.values())), source)
                maps = {name: path for name, path in maps.items() if path.stem in stems}
            return [
                layer
                for name, path in maps.items()
                for layer in self.read(path, f"{source}, {name}", in_archive=True)
            ]

    def _pick(self, names: list[str], source: str) -> list[str]:
        self.offered += names
        asked = {name.casefold() for name in self.names or ()}
        picked = names if len(names) == 1 else [name for name in names if name.casefold() in asked]
        if not names:
            raise invalid(f"{source} has no layer of features")
        if not picked and self.names is None:
            raise invalid(f"{source} has several layers; a fence needs a file of its own")
        if not picked:
            raise invalid(
                f"{source} has several layers; choose with --layer, once for each: "
                + ", ".join(names)
            )
        return picked


def _unpack(file: Path, folder: Path, source: str) -> dict[str, Path]:
    """Unpacks the maps and their companions into `folder`, and returns the maps by name."""
    maps: dict[str, Path] = {}
    groups: dict[str, Path] = {}
    with zipfile.ZipFile(file) as archive:
        if len(archive.infolist()) > MAX_ARCHIVE_MEMBERS:
            raise invalid(f"{source} holds more than {MAX_ARCHIVE_MEMBERS:,} files")
        members = [
            (member, name)
            for member in archive.infolist()
            if (name := PurePosixPath(member.filename.replace("\\", "/"))).suffix.lower()
            in (*_MAP_SUFFIXES, *_SHAPEFILE_PARTS, ".zip", ".kmz")
            and not name.name.startswith("._")  # macOS adds these
            and not member.is_dir()
        ]
        _check_size(sum(member.file_size for member, _ in members), f"{source}, unpacked,")
        for member, name in members:
            suffix = name.suffix.lower()
            if suffix in (".zip", ".kmz"):
                raise invalid(f"{source} holds another archive, {name}; unpack it first")
            # Only the last part of a member's name is used, so nothing lands outside the folder.
            key = str(name.with_suffix("")).lower()
            stem = groups.setdefault(key, folder / str(len(groups)) / f"{name.stem}.x")
            stem.parent.mkdir(exist_ok=True)
            with archive.open(member) as packed, stem.with_suffix(suffix).open("xb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            if suffix in _MAP_SUFFIXES:
                maps[str(name)] = stem.with_suffix(suffix)
    if not maps:
        raise invalid(f"{source} holds no {_FORMATS} file")
    return maps


def _check_size(size: int, source: str) -> None:
    if size > MAX_FILE_BYTES:
        raise invalid(f"{source} is {size // 2**20:,} MB; {MAX_FILE_BYTES // 2**20:,} are allowed")


def _declared_encoding(start: str) -> str | None:
    """The code page that an XML declaration names, for text that turns out not to be UTF-8."""
    match = re.match(r"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    try:
        name = codecs.lookup(match[1]).name if match else "utf"
        b"x".decode(name, "replace")
    except (LookupError, UnicodeError):
        name = "utf"
    return None if name.startswith("utf") else name
