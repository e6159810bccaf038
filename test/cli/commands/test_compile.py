"""`gp-planner compile`. This file also runs as the process that does every job."""

import os
import pkgutil
import stat
import subprocess
import sys
from importlib import import_module

import pytest

import gp_trajectory_planner
from gp_trajectory_planner.cli import compile_job, compiling
from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.kernel_keys import _names_in

SMALL = "grids, clouds and meshes"


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty home, and a command that has one small job."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "0")  # in the key, so that nothing installed serves
    for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(compile_job, "JOBS", {SMALL: ()})
    monkeypatch.setattr(compile_job, "has_ros", lambda: False)
    monkeypatch.setattr(compiling, "installed_folder", lambda: tmp_path / "installed")
    return tmp_path


def test_what_is_compiled_is_readable_by_every_user(home, capsys):
    umask = os.umask(0o077)
    try:
        assert main(["compile"]) == 0
    finally:
        os.umask(umask)
    assert f"[1/1] {SMALL}" in capsys.readouterr().err
    own = sorted(entry.name for entry in home.glob(".cache/*/kernels/*"))
    assert own
    assert own == sorted(entry.name for entry in home.glob("installed/kernels/*"))
    assert all(path.stat().st_mode & stat.S_IROTH for path in home.glob("installed/**/*"))


def test_a_cache_that_cannot_be_written_fails_the_command(home, capsys):
    (home / ".cache").write_text("in the way")
    assert main(["compile"]) == 1
    assert "XDG_CACHE_HOME chooses another place" in capsys.readouterr().err


def test_two_processes_compile_each_kernel_once(tmp_path):
    program = f"""
from gp_trajectory_planner.cli import compile_job
from gp_trajectory_planner import compiled, kernel_cache
kernel_cache.installed_folder = lambda: kernel_cache.Path({str(tmp_path)!r})
kernel_cache.KernelCache.observer = compile_job._TakingTurns()
inner = compiled.kernel(lambda x: x + 1)
print(compiled.kernel(lambda x: inner(x) * 2)(1))"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    both = [
        subprocess.Popen([sys.executable, "-c", program], env=environment, stdout=subprocess.PIPE)
        for _ in range(2)
    ]
    lines = b"".join(process.communicate()[0] for process in both).split()
    assert sorted(lines) == [b"4", b"4", b"<lambda>", b"<lambda>"]


def unreached_kernels():
    """Those that no job calls, directly or through another kernel."""
    for job in compile_job.job_names():
        compile_job.run(job)
    kernels, package = set(), gp_trajectory_planner
    for found in pkgutil.walk_packages(package.__path__[:1], f"{package.__name__}."):
        source = found.module_finder.find_spec(found.name).loader.get_source(found.name) or ""
        if "kernel\ndef " in source and (compile_job.has_ros() or ".ros." not in found.name):
            members = vars(import_module(found.name)).values()
            kernels |= {member for member in members if hasattr(type(member), "get_call_template")}
    waiting = [kernel for kernel in kernels if kernel.signatures]
    while waiting:
        kernels.discard(kernel := waiting.pop())
        names, scope = set(_names_in(kernel.py_func.__code__)), kernel.py_func.__globals__
        scopes = [scope, *(vars(scope[n]) for n in names if isinstance(scope.get(n), type(os)))]
        used = {id(one[name]) for one in scopes for name in names if name in one}
        waiting += [other for other in kernels if id(other) in used]
    return sorted(f"{kernel.py_func.__module__}.{kernel.__name__}" for kernel in kernels)


def test_the_jobs_reach_every_kernel():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    assert subprocess.check_output([sys.executable, __file__], env=environment, text=True) == "[]\n"


if __name__ == "__main__":
    print(unreached_kernels())
