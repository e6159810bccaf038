import os
import subprocess
import sys
import time
from types import ModuleType

import pytest

from gp_trajectory_planner import kernel_cache
from gp_trajectory_planner.cache_folders import DAY

SOURCE = """
from typing import NamedTuple
from gp_trajectory_planner.compiled import kernel
FOOT = 0.3048
class Band(NamedTuple):
    floor: float
    ceiling: float
@kernel
def metres(feet):
    'Feet to metres.'
    return feet * FOOT
@kernel
def top(band):
    return metres(band.ceiling)
"""


def run(source, folder, monkeypatch):
    """The answer of a freshly defined `top`, and whether it came from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    module = ModuleType("bands")
    monkeypatch.setitem(sys.modules, "bands", module)
    exec(source, vars(module))
    return module.top(module.Band(10.0, 100.0)), bool(module.top.stats.cache_hits)


@pytest.mark.parametrize(
    ("old", "new", "answer", "cached"),
    [
        ("Feet to metres", "Other words", 30.48, True),
        ("0.3048", "0.5", 50, False),
        ("feet * FOOT", "feet + FOOT", 100.3048, False),
        ("floor: float\n    ceiling", "ceiling: float\n    floor", 3.048, False),
    ],
)
def test_an_entry_serves_until_something_compiled_into_it_changes(
    tmp_path, monkeypatch, old, new, answer, cached
):
    assert run(SOURCE, tmp_path, monkeypatch) == (pytest.approx(30.48), False)
    assert run(SOURCE.replace(old, new), tmp_path, monkeypatch) == (pytest.approx(answer), cached)


COMPILED, LOADED = (pytest.approx(30.48), False), (pytest.approx(30.48), True)


def run_apart(folder, prelude="", **variables):
    """In a process of its own, with warnings as errors."""
    own = {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": str(folder)}
    program = f"""{prelude}
import sys, types, warnings
sys.modules["bands"] = bands = types.ModuleType("bands")
exec({SOURCE!r}, vars(bands))
warnings.simplefilter("error", UserWarning)
print(round(bands.top(bands.Band(10.0, 100.0)), 2))"""
    command, environment = [sys.executable, "-c", program], os.environ | own | variables
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:-512] + bytes(512),
        lambda content: content[:999] + bytes([content[999] ^ 1]) + content[1000:],
    ],
    ids=["empty", "cut", "zeroed", "flipped"],
)
def test_a_damaged_entry_is_compiled_again_and_replaced(tmp_path, monkeypatch, damage):
    run(SOURCE, tmp_path, monkeypatch)
    for entry in tmp_path.glob("kernels/*"):
        entry.write_bytes(damage(entry.read_bytes()))
    assert [run(SOURCE, tmp_path, monkeypatch) for _ in range(2)] == [COMPILED, LOADED]


def test_a_cache_that_cannot_be_written_is_said_once(tmp_path, monkeypatch, caplog):
    (tmp_path / "kernels").write_text("in the way, which stops root too")
    assert [run(SOURCE, tmp_path, monkeypatch) for _ in range(2)] == [COMPILED] * 2
    assert caplog.text.count("XDG_CACHE_HOME") == 1


def test_a_full_disk_stops_nothing_and_leaves_nothing(tmp_path):
    done = run_apart(tmp_path, "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (999, 999))")
    assert (done.stdout, done.stderr.count("cannot be kept")) == ("30.48\n", 1)
    assert not [*tmp_path.glob("kernels/*")]


def test_portable_installed_entries_serve_a_user_with_no_cache(tmp_path, monkeypatch, caplog):
    run_apart(tmp_path / "builder", NUMBA_CPU_NAME="generic")
    kernel_cache.copy_entries(tmp_path / "builder/kernels", tmp_path / "installed/kernels")
    monkeypatch.setattr(kernel_cache, "installed_folder", lambda: tmp_path / "installed")
    (tmp_path / "home").write_text("no folder")
    assert run(SOURCE, tmp_path / "home", monkeypatch) == LOADED
    assert not caplog.text


def test_the_least_recently_used_entries_make_room(tmp_path, monkeypatch):
    def aged(name, days, size=0):
        (file := tmp_path / name).parent.mkdir(exist_ok=True)
        file.write_bytes(bytes(size))
        for path in (file, file.parent):
            os.utime(path, (time.time() - days * DAY,) * 2)
        return file

    run(SOURCE, tmp_path, monkeypatch)
    (in_use,) = tmp_path.glob("kernels/top-*")
    os.utime(in_use, (0, 0))
    gone = [aged("kernels/old.kernel", 900, 600_000), aged("kernels/a.1.unfinished", 2)]
    gone.append(aged("kernels-0123456789abcdef/a.nbi", 40).parent)
    kept = [in_use, aged("kernels/newer.kernel", 400, 600_000), aged("kernels/b.2.unfinished", 0)]
    kept.append(aged("kernels-of-another-program/a", 40))
    assert run(SOURCE, tmp_path, monkeypatch) == LOADED
    monkeypatch.setattr(kernel_cache, "MAX_BYTES", 1_000_000)
    kernel_cache._prune.cache_clear()
    run(SOURCE.replace("0.3048", "0.5"), tmp_path, monkeypatch)
    assert [path for path in gone + kept if path.exists()] == kept
