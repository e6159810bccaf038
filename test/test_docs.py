import re
import subprocess
import sys
from pathlib import Path

import pytest

import gp_trajectory_planner

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
PYTHON = (ROOT / "docs" / "python.md").read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_python_page_names_the_whole_public_api():
    assert [name for name in gp_trajectory_planner.__all__ if f"`{name}" not in PYTHON] == []


def test_the_python_example_runs():
    example = re.search(r"```python\n(.*?)```", PYTHON, re.DOTALL)[1]
    home = Path(gp_trajectory_planner.__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", example], cwd=home, capture_output=True, text=True)
    assert re.fullmatch(
        r"10\d\.\d m through \d+ points\nsegment 0 is in zone 'hall'.*\n", done.stdout
    )
