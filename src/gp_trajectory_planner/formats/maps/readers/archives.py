"""Zipped and compressed maps, unpacked within the limits."""

import bz2
import gzip
import lzma
import shutil
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from ..features import MAX_FILE_BYTES, invalid
from ..report import Report

MAX_ARCHIVE_MEMBERS = 10_000

FORMATS = "GeoJSON, GeoPackage, Shapefile, KML, KMZ, OpenStreetMap, ED-269 or ED-318"
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
COMPRESSED: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
}
_JSON_SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".ndjson", ".jsonl")
_MAP_SUFFIXES = (".shp", ".gpkg", ".kml", ".pbf", ".osm", *_JSON_SUFFIXES)
# These may hold zones too, but are not read from an archive. A KML reports its own models.
_OTHER_MAPS = (
    ".bt .bz2 .dxf .fgb .glb .gml .gpx .gz .las .laz .mif .obj .pcd .plan .ply .stl .tab .xz .yaml"
)


def decompress(file: Path, mark: bytes, folder: Path, source: str) -> Path:
    """The content of a file such as `town.osm.bz2`, as `town.osm` in `folder`."""
    plain = folder / file.stem
    with COMPRESSED[mark](file) as packed, plain.open("xb") as unpacked:
        while chunk := packed.read(2**20):
            unpacked.write(chunk)
            if unpacked.tell() > MAX_FILE_BYTES:
                raise invalid(
                    f"{source} unpacks to over the {MAX_FILE_BYTES // 2**20:,} MB allowed"
                )
    return plain


def unzip(file: Path, folder: Path, source: str, report: Report) -> dict[str, Path]:
    """Unpacks the maps and their companions into `folder`, and returns the maps by name."""
    maps: dict[str, Path] = {}
    groups: dict[str, Path] = {}
    with zipfile.ZipFile(file) as archive:
        if len(archive.infolist()) > MAX_ARCHIVE_MEMBERS:
            raise invalid(f"{source} holds more than {MAX_ARCHIVE_MEMBERS:,} files")
        members = []
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            if member.is_dir() or name.name.startswith("._"):  # macOS adds these
                continue
            if name.suffix.lower() in (*_MAP_SUFFIXES, *SHAPEFILE_PARTS, ".zip", ".kmz"):
                members.append((member, name))
            elif name.suffix.lower() in _OTHER_MAPS.split():
                report.skip(f"files in {source} that are not read from an archive", str(name))
        check_size(sum(member.file_size for member, _ in members), f"{source}, unpacked,")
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
        raise invalid(f"{source} holds no {FORMATS} file; unpack any other map first")
    return maps


def check_size(size: int, source: str) -> None:
    if size > MAX_FILE_BYTES:
        raise invalid(f"{source} is {size // 2**20:,} MB; {MAX_FILE_BYTES // 2**20:,} are allowed")
