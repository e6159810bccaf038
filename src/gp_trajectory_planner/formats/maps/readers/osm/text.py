"""OpenStreetMap as JOSM, Overpass and the website write it: XML, or Overpass's JSON."""

from collections.abc import Mapping
from typing import Any

from ...features import invalid
from ...report import Report
from ..xml_text import parse
from .extract import Corner, Element, Extract, Member, Ref

Entry = dict[str, Any]  # an element, in the form that Overpass's JSON gives it

_BOX = ("minlon", "minlat", "maxlon", "maxlat")


def read_xml(text: str, extract: Extract, report: Report) -> None:
    reader = _XmlReader(extract, report)
    parse(text, extract.source, report, reader.start, reader.end, reader.data)


def read_overpass_json(document: Mapping[str, Any], extract: Extract, report: Report) -> None:
    _heed(str(document.get("remark") or ""), extract.source, report)
    for entry in document["elements"]:
        _add(entry, extract, report)


class _XmlReader:
    def __init__(self, extract: Extract, report: Report) -> None:
        self._extract, self._report = extract, report
        self._open: list[Entry] = []  # from the root down
        self._remark: list[str] | None = None

    def start(self, tag: str, attributes: Entry) -> None:
        depth = len(self._open)
        if tag == "action":
            raise invalid(f"{self._extract.source} is a list of changes, not a map")
        if tag in ("remark", "error"):
            self._remark = []
        if depth == 1:
            attributes["type"] = tag
        elif depth:
            parent = self._open[-1]
            if tag == "tag":
                parent.setdefault("tags", {})[attributes.get("k", "")] = attributes.get("v")
            elif tag == "nd":
                parent.setdefault("nodes", []).append(attributes.get("ref"))
                parent.setdefault("geometry", []).append(
                    attributes if "lat" in attributes else None
                )
            elif tag == "member":
                parent.setdefault("members", []).append(attributes)
            elif tag == "bounds":
                parent["bounds"] = attributes
        self._open.append(attributes)

    def end(self, tag: str) -> None:
        entry = self._open.pop()
        if self._remark is not None:
            remark, self._remark = "".join(self._remark), None
            _heed("error " * (tag == "error") + remark, self._extract.source, self._report)
        elif len(self._open) == 1:
            _add(entry, self._extract, self._report)

    def data(self, text: str) -> None:
        if self._remark is not None:
            self._remark.append(text)


def _heed(remark: str, source: str, report: Report) -> None:
    remark = " ".join(remark.split())[:200]
    if any(words in remark.lower() for words in ("error", "timed out", "out of memory")):
        raise invalid(f"{source} is an incomplete download, so zones are missing: {remark!r}")
    if remark:
        report.warn(f"{source} carries the remark {remark!r}")


def _add(entry: Entry, extract: Extract, report: Report) -> None:
    try:
        _add_element(entry, extract, report)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        name = f"{entry.get('type')} {entry.get('id')}" if isinstance(entry, dict) else "an element"
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise invalid(f"{extract.source}: {name} cannot be read: {cause}") from None


def _add_element(entry: Entry, extract: Extract, report: Report) -> None:
    kind = entry["type"]
    tags = extract.wanted_tags(entry["tags"].items()) if "tags" in entry else None
    if kind not in ("node", "way", "relation") and (tags is None or kind in ("count", "changeset")):
        return
    element = Element(kind, int(entry["id"]))
    if kind == "node":
        element.refs = [element.id]
        _place(element.id, entry, extract)
    elif kind == "way":
        element.refs = _refs(entry, extract)
        _keep_way(element.id, element.refs, extract)
    else:
        element.members = [_member(member, extract) for member in entry.get("members", ())]
    if tags is None:
        return
    if entry.get("action") == "delete" or entry.get("visible") in ("false", False):
        report.skip("what the file marks as deleted", f"{kind}/{element.id}")
        return
    if "bounds" in entry:
        west, south, east, north = (float(entry["bounds"][key]) for key in _BOX)
        element.box = west, south, east, north
    element.tags = tags
    extract.want(element)


def _member(entry: Entry, extract: Extract) -> Member:
    member = Member(entry["type"], int(entry["ref"]), entry.get("role", ""))
    if member.kind == "way":
        _keep_way(member.ref, _refs(entry, extract), extract)
    return member


def _refs(entry: Entry, extract: Extract) -> list[Ref]:
    ids, places = entry.get("nodes") or [], entry.get("geometry") or []
    if not ids or None in ids:
        return [*map(_corner, places)]
    refs = [int(ref) for ref in ids]
    for ref, place in zip(refs, places, strict=False):
        if place:
            _place(ref, place, extract)
    return [*refs]


def _keep_way(number: int, refs: Any, extract: Extract) -> None:
    """Of several copies, the one that is cut least."""
    known = extract.ways.get(number, ())
    if len(refs) - refs.count(None) > len(known) - known.count(None):
        extract.ways[number] = refs


def _place(number: int, entry: Entry, extract: Extract) -> None:
    if (corner := _corner(entry)) and extract.nodes.setdefault(number, corner) != corner:
        raise ValueError(f"the file puts node {number} in two places")


def _corner(entry: Entry | None) -> Corner | None:
    return (float(entry["lon"]), float(entry["lat"])) if entry and "lat" in entry else None
