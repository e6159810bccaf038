"""An expression drawn as a tree, with the root at the left so that long labels have room."""

import os
import re
from collections import deque
from dataclasses import dataclass, field

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from . import style

MOST_BOXES = 400  # what does not fit is folded into one box for each subtree
MOST_LEVELS = 30
_ROW, _LETTER, _GAP = 0.25, 0.067, 0.36  # inches


@dataclass(eq=False)
class Node:
    name: str
    children: list["Node"] = field(default_factory=list)
    size: int = 1  # of the whole subtree


@dataclass(eq=False)
class _Box:
    label: str
    level: int
    colour: str
    children: list["_Box"] = field(default_factory=list)
    row: float = 0.0


def parse(text: str) -> list[Node]:
    """The trees in a line of prefix form, such as `add(sin(y), -1)`. Nothing is evaluated."""
    line = Node("")
    open_nodes = [line]
    for token in re.findall(r"[()]|[^(),\s]+", text):
        parent = open_nodes[-1]
        if token == "(" and parent.children:
            open_nodes.append(parent.children[-1])
        elif token == ")" and parent is not line:
            open_nodes.pop().size += sum(child.size for child in parent.children)
        else:
            parent.children.append(Node(token))
    return line.children


def draw_tree(expression: str, file: str | os.PathLike[str]) -> None:
    """One tree for each leg, which is a line of the expression. A flight's constants are none."""
    legs = [line for line in expression.splitlines() if not line.startswith("flight(")]
    trees = [tree for line in legs for tree in parse(line)]
    size = sum(tree.size for tree in trees)
    if len(trees) > 1:
        trees = [Node(f"leg {n}", [tree], tree.size + 1) for n, tree in enumerate(trees, 1)]
    roots, boxes = _boxes(trees)
    rows = 0
    for root in roots:
        rows = _stack(root, rows)
    lefts = [0.0]
    for level in range(max((box.level for box in boxes), default=0) + 1):
        # A box without children may reach into the next columns, since its row is its own.
        letters = [len(box.label) for box in boxes if box.level == level and box.children]
        lefts.append(lefts[-1] + max(letters, default=0) * _LETTER + _GAP)
    right = max((lefts[box.level] + len(box.label) * _LETTER for box in boxes), default=0.0)
    width, height = max(right + 0.5, 3.0), rows * _ROW + 0.7

    with style.picture(file, width, height, laid_out=False) as figure:
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.25, width - 0.25), ylim=(height - 0.6, -0.6))
        axes.set_axis_off()
        title = f"Expression, {size:,} node{'s' * (size != 1)}"
        axes.text(-0.05, -0.32, title, fontsize=11, fontweight="bold")
        _draw_boxes(axes, boxes, lefts)


def _boxes(trees: list[Node]) -> tuple[list[_Box], list[_Box]]:
    """The roots' boxes and all boxes. Levels near the root are opened first."""
    roots = [_Box(_label(tree), 0, "white") for tree in trees]
    boxes, waiting = list(roots), deque(zip(trees, roots, strict=True))
    while waiting:
        node, box = waiting.popleft()
        if not node.children:
            continue
        if all(_number(child.name) is not None for child in node.children):
            box.label += f"({', '.join(map(_label, node.children))})"
            box.colour = "#fde6d8"
        elif len(boxes) + len(node.children) > MOST_BOXES or box.level >= MOST_LEVELS:
            box.label += f"(… {node.size - 1} more nodes)"
            box.colour = "#e4e7ea"
        else:
            box.children = [_Box(_label(child), box.level + 1, "white") for child in node.children]
            box.colour = "#d7e5f2"
            boxes += box.children
            waiting += zip(node.children, box.children, strict=True)
    return roots, boxes


def _number(name: str) -> float | None:
    try:
        return float(name)
    except ValueError:
        return None


def _label(node: Node) -> str:
    number = _number(node.name)
    return style.caption(node.name) if number is None else f"{number:.5g}"


def _stack(box: _Box, row: int) -> int:
    """Gives every leaf a row, from this one on, and returns the next free row."""
    if not box.children:
        box.row = row
        return row + 1
    for child in box.children:
        row = _stack(child, row)
    box.row = (box.children[0].row + box.children[-1].row) / 2
    return row


def _draw_boxes(axes: Axes, boxes: list[_Box], lefts: list[float]) -> None:
    edges = []
    for box in boxes:
        x, y, next_x = lefts[box.level], box.row * _ROW, lefts[box.level + 1]
        frame = {"boxstyle": "round,pad=0.3", "fc": box.colour, "ec": "#9aa7b3", "lw": 0.6}
        axes.text(x, y, box.label, fontsize=8, family="monospace", va="center", bbox=frame)
        for child in box.children:
            bend, child_y = next_x - _GAP / 2, child.row * _ROW
            edges.append([(x, y), (bend, y), (bend, child_y), (next_x, child_y)])
    axes.add_collection(LineCollection(edges, colors="#9aa7b3", linewidths=0.8), autolim=False)
