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


@pytest.mark.parametrize("movable_cache", [True, False])
def test_kernels_run_without_numbas_unofficial_names(stricter_numba, monkeypatch, movable_cache):
    if not movable_cache:
        monkeypatch.delattr(numba, "config")
    assert compiled.inner_kernel(double)(4) == compiled.kernel(double)(4) == 8


def test_inner_kernels_count_no_references_where_numba_allows():
    if not compiled._has_option("_nrt"):
        pytest.skip("this Numba has no such option")
    assert compiled.inner_kernel(double).targetoptions["_nrt"] is False


def test_the_cache_is_named_after_the_constants_that_kernels_import_too(tmp_path):
    files = {
        "compiled.py": "",
        "deep/kernels.py": "from ..compiled import kernel\nfrom .tables.columns import TOP\n",
        "deep/tables/columns.py": "from ...units import FOOT\n",
        "units.py": "FOOT = 0.3048\n",
        "terminal.py": "from .deep.kernels import blocker\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    found = compiled._kernel_sources(tmp_path)
    assert set(found) == {tmp_path / name for name in files if name != "terminal.py"}
