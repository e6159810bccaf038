"""The order in which an autopilot runs a mission's items, with its jumps unrolled."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from .autopilot import Autopilot
from .mission import Command, Item

MOST_STEPS = 50_000

_JUMPS = (Command.JUMP, Command.JUMP_TO_TAG)
_ENDS = (Command.RETURN_TO_LAUNCH, Command.LOITER_UNLIMITED)
_ROUNDS = 2  # of an endless loop: enough for every leg and corner of it


@dataclass
class RunOrder:
    indices: list[int] = field(default_factory=list)  # into the items
    # The steps before which a detour of their leg must end, since other legs join or leave there.
    junctions: set[int] = field(default_factory=set)
    endless: bool = False
    faults: dict[int, str] = field(default_factory=dict)  # by the index of the item


def run_order(items: Sequence[Item], autopilot: Autopilot) -> RunOrder:
    """Follows the jumps to the mission's end. An endless loop is gone round twice."""
    order, index = RunOrder(), 0
    aims = {n: _aim_of(item, items) for n, item in enumerate(items) if item.command in _JUMPS}
    aimed_at = set(aims.values())
    taken: Counter[int] = Counter()
    while index < len(items):
        if len(order.indices) >= MOST_STEPS:
            order.faults[index] = f"is still being repeated after {MOST_STEPS:,} items have run"
            break
        if index in aimed_at:
            order.junctions.add(len(order.indices))
        order.indices.append(index)
        if items[index].command in _ENDS:
            break
        if index in aims:
            aim, repeats = aims[index], items[index].params[1]
            if aim is None:
                order.faults[index] = "jumps to an item that the mission does not have"
            elif repeats < 0 and aim <= index and taken[index] >= _ROUNDS:
                order.endless = True
                break
            elif repeats < 0 or taken[index] + 1 <= repeats:
                taken[index] += 1
                order.junctions.add(len(order.indices) - 1)
                index = aim
                continue
            elif autopilot is Autopilot.ARDUPILOT:  # at worst, an outer loop runs it again
                taken[index] = 0
        index += 1
    return order


def _aim_of(jump: Item, items: Sequence[Item]) -> int | None:
    wanted = jump.params[0]
    if jump.command == Command.JUMP:
        found = (n for n, item in enumerate(items) if item.number == wanted != 0)
    else:
        tags = ((n, item) for n, item in enumerate(items) if item.command == Command.JUMP_TAG)
        found = (n for n, item in tags if item.params[0] == wanted)
    return next(found, None)
