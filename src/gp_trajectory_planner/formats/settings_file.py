"""YAML as people really type it, and the settings in a flat or a ROS parameter file."""

import difflib
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from ..errors import PlannerError, Status
from ..settings import SPECS, Settings
from .text import read_text

MAX_CHARACTERS = 1_000_000
MAX_VALUES = 200_000  # once aliases are expanded
MAX_DEPTH = 32

_NODE = "gp_planner"
_PARAMETERS = "ros__parameters"
_SPECS = {spec.name: spec for spec in SPECS}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NUMBERS = {".inf": "inf", "+.inf": "inf", "-.inf": "-inf", ".nan": "nan"}
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_BLANKS = re.compile(r"[\t\u00a0\u2007\u202f]")

File = str | os.PathLike[str]


def read_yaml(file: File, *, version: int = 1) -> dict[str, Any]:
    """The file's top-level mapping, less its `version`, which may be up to the one given.

    Plain values follow YAML 1.2: `1e3` is a number, `010` is ten and `no` is a word.
    Keys are always text, and a key given twice is refused.
    """
    try:
        text = read_text(file)
    except PlannerError as error:
        raise _refusal(error.message) from None
    if len(text) > MAX_CHARACTERS:
        raise _refusal(f"{file} is longer than the {MAX_CHARACTERS:,} characters allowed")
    try:
        root = yaml.compose(_BLANKS.sub(_spaces, text), Loader=yaml.BaseLoader)
        content = None if root is None else _value(root, iter(range(MAX_VALUES)), 0)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise _refusal(f"{file}, line {line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise _refusal(f"{file} is not readable YAML: {error}") from None
    if content is None:
        return {}
    if not isinstance(content, dict):
        raise _refusal(f"{file} must hold `name: value` lines, not {content!r:.60}")
    for key in [key for key in content if plain_key(key) == "version"]:
        found = as_number(content.pop(key), f"{file}: version")
        if found not in range(1, version + 1):
            raise _refusal(
                f"{file} has version {found}, and this release reads up to version {version}"
            )
    return content


def read_settings(file: File) -> dict[str, Any]:
    """The changes that a flat or a ROS parameter file makes, for `Settings.updated`."""
    content = read_yaml(file)
    if not content:
        warnings.warn(f"{file} holds no settings", stacklevel=2)
    try:
        nodes = dict(_nodes(content, ""))
        return setting_values(_planner_parameters(nodes, file) if nodes else content)
    except PlannerError as error:
        raise _refusal(f"{file}: {error}") from None


def node_sections(file: File) -> dict[str, dict[str, Any]]:
    """A ROS parameter file's parameters, under the full name or pattern of each node."""
    return dict(_nodes(read_yaml(file), ""))


def setting_values(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Each entry under its setting's name, in its setting's type, and checked."""
    values: dict[str, Any] = {}
    for key, value in entries.items():
        name = plain_key(key)
        if name not in _SPECS:
            Settings().updated({name: value})  # refuses it, and suggests the nearest name
        if name in values:
            raise _refusal(f"{name} is given twice")
        spec = _SPECS[name]
        if spec.kind in (int, float):
            value = as_number(value, name)
        elif spec.kind is tuple:
            value = [
                _unquoted(str(item)).lower() if spec.choices else as_number(item, name)
                for item in _items(value)
            ]
        elif isinstance(value, str):
            word = _unquoted(value).lower()
            value = _SWITCHES.get(word, value) if spec.kind is bool else word
        values[name] = spec.checked(value)
    return values


def plain_key(key: str) -> str:
    """`Min-Altitude` and `min altitude` are `min_altitude`."""
    return re.sub(r"[-\s]+", "_", _unquoted(key).lower())


def as_number(value: Any, name: str) -> int | float:
    """A number, even one in quotes or with a decimal comma."""
    if isinstance(value, str):
        text = _unquoted(value).replace("\N{MINUS SIGN}", "-")
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
            raise _refusal(
                f"{name} is {text!r}, which is ambiguous: "
                f"write {text.replace(',', '')} or {text.replace(',', '.')}"
            )
        if _NUMBER.fullmatch(text := text.replace(",", ".")):
            return _number(text)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        return value
    raise _refusal(f"{name} must be a number, not {'empty' if value is None else repr(value):.60}")


def _items(value: Any) -> list[Any]:
    """Of a YAML list, or of text with commas between. Semicolons leave room for decimal commas."""
    if isinstance(value, str):
        text = _unquoted(value).strip("()[] ")
        return re.split(";" if ";" in text else "," if "," in text else " +", text) if text else []
    return [*value] if isinstance(value, list | tuple) else [value] * (value is not None)


def _spaces(blank: re.Match[str]) -> str:
    return "    " if blank[0] == "\t" else " "


def _unquoted(text: str) -> str:
    """Word processors leave curly quotes, which YAML takes for part of the value."""
    return text.strip(" \u2018\u2019\u201c\u201d")


def _number(text: str) -> int | float:
    return int(text) if text.lstrip("+-").isdigit() and len(text) < 20 else float(text)


def _value(node: yaml.Node, budget: Iterator[int], depth: int) -> Any:
    if next(budget, None) is None or depth > MAX_DEPTH:
        raise _fault(node, f"more than {MAX_VALUES:,} values or {MAX_DEPTH} levels of nesting")
    if isinstance(node, yaml.ScalarNode):
        word = node.value.lower()
        if node.style:
            return node.value
        if word in _WORDS_FOR_NUMBERS:
            return float(_WORDS_FOR_NUMBERS[word])
        return _number(word) if _NUMBER.fullmatch(word) else _WORDS.get(word, node.value)
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, budget, depth + 1) for item in node.value]
    merged: dict[str, Any] = {}
    mapping: dict[str, Any] = {}
    for key, item in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _fault(key, "a name must be plain text")
        if key.value in mapping:
            raise _fault(key, f"{key.value} is given twice")
        value = _value(item, budget, depth + 1)
        if key.value == "<<" and isinstance(value, dict):
            merged |= value
        else:
            mapping[key.value] = value
    return merged | mapping


def _nodes(content: dict[str, Any], name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name and parameters. Nothing, if this is no ROS parameter file."""
    sections = {key: value for key, value in content.items() if isinstance(value, dict)}
    found = []
    for key, value in content.items():
        if plain_key(key) == _PARAMETERS and (value is None or key in sections):
            found.append((name or f"/{_NODE}", value or {}))
        elif key in sections:
            found += _nodes(value, f"{name}/{key.strip('/')}")
    astray = [key for key in content if key not in sections and plain_key(key) != _PARAMETERS]
    if found and astray:
        raise _refusal(f"{astray[0]} lies outside {_PARAMETERS}; check its indentation")
    yield from found


def _planner_parameters(nodes: dict[str, dict[str, Any]], file: File) -> dict[str, Any]:
    """The wildcards' parameters, overruled by those of the planner's own section."""
    wildcards = [name for name in nodes if name.endswith("*")]
    own = [name for name in nodes if name.lower().endswith(f"/{_NODE}")] or [
        name  # the node may have been renamed
        for name, parameters in nodes.items()
        if name not in wildcards and any(plain_key(key) in _SPECS for key in parameters)
    ]
    if any(nodes[name] != nodes[own[0]] for name in own):
        raise _refusal(f"the nodes {' and '.join(own)} have different settings; keep one of them")
    if not wildcards + own:
        raise _refusal(f"there is no section for {_NODE} or /**, only for {', '.join(nodes)}")
    settings: dict[str, Any] = {}
    unused = []
    for name in wildcards + own[:1]:
        entries = {key: value for key, value in nodes[name].items() if _meant_as_setting(key)}
        settings |= setting_values(entries)
        unused += [key for key in nodes[name] if key not in entries]
    if unused:
        warnings.warn(f"{file}: only a node uses {', '.join(unused)}", stacklevel=2)
    return settings


def _meant_as_setting(key: str) -> bool:
    """A node has parameters of its own, but a misspelt limit must not pass for one of them."""
    return bool(difflib.get_close_matches(plain_key(key), _SPECS, n=1, cutoff=0.85))


def _fault(node: yaml.Node, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
