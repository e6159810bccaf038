"""What was understood of a map, and what was not."""

from collections import Counter, defaultdict
from collections.abc import Sequence

_EXAMPLES = 3


class Report:
    """Filled in while a map loads. `lines()` and `warnings` put it into words."""

    def __init__(self) -> None:
        self.facts: list[tuple[str, str]] = []  # a heading and its text
        self.heights: Counter[str] = Counter()  # zones, by where their heights came from
        self.skipped: dict[str, list[str]] = defaultdict(list)  # names, by reason
        self._doubts: dict[str, list[str]] = defaultdict(list)

    def tell(self, heading: str, text: str) -> None:
        self.facts.append((heading, text))

    def skip(self, reason: str, name: str) -> None:
        self.skipped[reason].append(name)

    def warn(self, text: str, name: str | None = None) -> None:
        """Warnings with the same text become one, with a count and a few of the names."""
        self._doubts[text] += [] if name is None else [name]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything skipped, repaired or assumed."""
        skips = (f"skipped {reason}{_listed(names)}" for reason, names in self.skipped.items())
        return (*skips, *(text + _listed(names) for text, names in self._doubts.items()))

    def lines(self) -> list[str]:
        """What was understood, for a person to read. The warnings are not among them."""
        heights = [("Heights", f"{count:,} {text}") for text, count in self.heights.most_common()]
        return [f"{heading + ':':<13}{text}" for heading, text in self.facts + heights]


def _listed(names: Sequence[str]) -> str:
    if not names:
        return ""
    distinct = list(dict.fromkeys(names))
    examples = ", ".join(repr(name[:60]) for name in distinct[:_EXAMPLES])
    return f" ({len(names):,}: {examples}{', ...' if len(distinct) > _EXAMPLES else ''})"
