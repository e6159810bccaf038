"""ROS drops a parameter file's sections for other nodes without a word. This finds the word."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from ...errors import PlannerError
from ...formats.settings_file import node_sections, plain_key


def unapplied_files(
    arguments: Sequence[str], node_name: str, names: Collection[str]
) -> Iterator[str]:
    """A warning for each `--params-file` that sets some of `names`, but none for this node."""
    for flag, file in pairwise(arguments):
        if flag != "--params-file":
            continue
        try:
            sections = node_sections(file)
        except PlannerError:  # ROS has read it, and is the judge of its form
            continue
        meant = [
            section
            for section, parameters in sections.items()
            if any(plain_key(key) in names for key in parameters)
        ]
        if meant and not any(_addresses(section, node_name) for section in meant):
            yield (
                f"none of the settings in {file} applies, so the defaults hold: they are for "
                f"{' and '.join(meant)}, and this node is {node_name}. "
                f"Key them /**/{node_name.rpartition('/')[2]}"
            )


def _addresses(section: str, node_name: str) -> bool:
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in section.split("/") if part)
    return re.fullmatch("".join(parts), node_name) is not None
