import json

import pytest

from gp_trajectory_planner.cli.main import main

KEYS = {
    "trajectory",
    "duration",
    "energy",
    "status",
    "message",
    "path",
    "length",
    "planning_time",
    "generations",
    "evaluations",
}
KEYS |= {"risk", "front", "missions", "stops"}
KEYS |= {"map_time", "cost", "expression", "stopped_by"}


@pytest.fixture
def answer(capsys):
    """Runs a command with --json, and gives what it printed."""

    def run(*words):
        code = main([*words, "--json"])
        printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert set(printed) == KEYS
        assert (code == 0) == (printed["status"] == "OK")
        return printed

    return run
