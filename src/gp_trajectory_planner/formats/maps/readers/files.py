"""From files to layers. A format is told by a file's content, never by its name.

So GDAL is handed only GeoPackages and Shapefiles, and never one of the formats that send it to
other files or to the network.
"""

import codecs
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ....errors import PlannerError
from ...text import decode, is_unicode, zeroed_tail
from ..features import Layer, check_count, invalid, refusing
from ..heights.fields import is_known_field
from ..local_files import first_bytes
from ..options import File, MapOptions
from ..report import Report
from ..robots import kinds
from ..robots.reading import Reading
from .archives import COMPRESSED, FORMATS, SHAPEFILE_PARTS, check_size, decompress, unzip
from .geojson import json_documents, read_json
from .kml import read_kml
from .osm.extract import Extract
from .osm.outlines import layer_of
from .osm.text import read_overpass_json, read_xml
from .xml_text import root_of

_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError)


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
    features: int = 0  # so far

    def read(self, file: Path, source: str, *, in_archive: bool = False) -> list[Layer]:
        before = self.features
        with refusing(f"cannot read {source}"):
            layers = self._read(file, source, in_archive)
        self.features = before + sum(len(layer.features) for layer in layers)
        check_count(self.features, "the map")
        return layers

    def _read(self, file: Path, source: str, in_archive: bool) -> list[Layer]:
        head = first_bytes(file, source)
        check_size(file.stat().st_size, source)
        if head.startswith(b"SQLite format 3\0"):
            return self._geopackage(file, source)
        if head.startswith((b"PK\3\4", b"PK\5\6", b"PK\7\x08")) and not in_archive:
            return self._archive(file, source)
        if head[:3] in COMPRESSED and not in_archive:
            return self._compressed(file, head[:3], source)
        self.offered.append(file.stem)
        if head.startswith(b"\0\0\x27\x0a"):
            from .tables import read_shapefile

            return [read_shapefile(file, source, self.report, self._is_wanted)]
        if head[:2] == b"\0\0" and b"OSMHeader" in head[:32]:
            return [self._pbf(file, source)]
        if layer := kinds.read_robot_map(Reading(file, source, self.options, self.report), head):
            return [layer]
        start = decode(head)
        if not start.strip() or start.lstrip()[0] in "<{[":
            return [self._text(file, source, _declared_encoding(start))]
        hint = ""
        if head[:2] in (b"II", b"MM"):
            hint = "; give a GeoTIFF as --terrain"
        elif file.suffix.lower() in (".pgm", ".png"):
            hint = "; for an occupancy grid, name its .yaml file"
        elif file.suffix.lower() in SHAPEFILE_PARTS:
            hint = "; name the .shp file"
        raise invalid(f"{source} is not {FORMATS}, nor {kinds.FORMATS}{hint}")

    def _text(self, file: Path, source: str, encoding: str | None) -> Layer:
        content = file.read_bytes()
        guessed = not (encoding or is_unicode(content))
        text = decode(content, encoding).rstrip()
        fault = zeroed_tail(content)
        del content  # it may be a gigabyte
        if not text:
            raise invalid(f"{source} is empty")
        is_xml = text[:1024].lstrip().startswith("<")
        if guessed:
            self.report.warn(f"{source} is not Unicode, so its names may be garbled")
        try:
            return self._xml(text, source) if is_xml else self._json(text, source, fault)
        except PlannerError as error:
            raise invalid(f"{error}{'; it is not Unicode: save it as UTF-8' * guessed}") from None

    def _geopackage(self, file: Path, source: str) -> list[Layer]:
        from .tables import geopackage_layers, read_geopackage

        return [
            read_geopackage(file, name, f"{source}, layer {name}", self.report, self._is_wanted)
            for name in self._pick(geopackage_layers(file, source), source)
        ]

    def _pbf(self, file: Path, source: str) -> Layer:
        try:
            from .osm.pbf import read_pbf
        except ImportError:
            raise invalid(f"reading {source} needs pyosmium: pip install 'osmium>=4'") from None
        read_pbf(file, extract := Extract(source, self.all_fields))
        return layer_of(extract, self.report)

    def _xml(self, text: str, source: str) -> Layer:
        if root_of(text) != "osm":
            return read_kml(text, source, self.report)
        read_xml(text, extract := Extract(source, self.all_fields), self.report)
        return layer_of(extract, self.report)

    def _json(self, text: str, source: str, tail_fault: str) -> Layer:
        documents = json_documents(text, source)
        first = documents[0] if len(documents) == 1 else None
        if tail_fault and (first is None or (isinstance(first, dict) and "geometry" in first)):
            raise invalid(f"{source} {tail_fault}")  # a sequence of features has no end mark
        if not (isinstance(first, dict) and isinstance(first.get("elements"), list)):
            return read_json(documents, source, self.report)
        read_overpass_json(first, extract := Extract(source, self.all_fields), self.report)
        return layer_of(extract, self.report)

    def _compressed(self, file: Path, mark: bytes, source: str) -> list[Layer]:
        with tempfile.TemporaryDirectory() as folder:
            try:
                plain = decompress(file, mark, Path(folder), source)
            except _DAMAGED as error:
                raise invalid(f"cannot unpack {source}: {error}") from None
            return self.read(plain, source, in_archive=True)

    def _is_wanted(self, key: str) -> bool:
        return self.all_fields or is_known_field(key)

    def _archive(self, file: Path, source: str) -> list[Layer]:
        with tempfile.TemporaryDirectory() as folder:
            try:
                maps = unzip(file, Path(folder), source, self.report)
            except _DAMAGED as error:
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


def _declared_encoding(start: str) -> str | None:
    """The code page that an XML declaration names, for text that turns out not to be UTF-8."""
    match = re.match(r"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    try:
        name = codecs.lookup(match[1]).name if match else "utf"
        b"x".decode(name, "replace")
    except (LookupError, UnicodeError):
        name = "utf"
    return None if name.startswith("utf") else name
