import sys
from types import ModuleType

import numba
import pytest

from gp_trajectory_planner import compiled


def double(x):
    return 2 * x


@pytest.fixture
def stricter_numba(monkeypatch):
    """Numba as a later release might be: with its documented names alone."""

    def njit(*function, cache=False, nogil=False, error_model="python"):
        def decorate(function):
            dispatcher = real(nogil=nogil, error_model=error_model)(function)
            return lambda *args: dispatcher(*args)

        return decorate(*function) if function else decorate

    real = numba.njit
    monkeypatch.setattr(numba, "njit", njit)
    compiled._has_option.cache_clear()
    yield
    compiled._has_option.cache_clear()


def test_kernels_run_without_numbas_unofficial_names(stricter_numba):
    assert compiled.inner_kernel(double)(4) == compiled.kernel(double)(4) == 8


def test_inner_kernels_count_no_references_where_numba_allows():
    if not compiled._has_option("_nrt"):
        pytest.skip("this Numba has no such option")
    assert compiled.inner_kernel(double).targetoptions["_nrt"] is False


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
