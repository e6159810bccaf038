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
