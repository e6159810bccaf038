"""One robot's map as it is being read: the file, what the user chose, and the report."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from ....errors import PlannerError
from ..cells.points import DEFAULT_VOXEL_SIZE
from ..features import invalid
from ..options import MapOptions
from ..report import Report


@dataclass(frozen=True)
class Reading:
    file: Path
    source: str
    options: MapOptions
    report: Report

    @property
    def name(self) -> str:
        return self.file.name.encode("utf-8", "replace").decode()

    @property
    def unknown(self) -> str:
        return self.options.unknown or "blocked"

    @property
    def unknown_blocked(self) -> bool:
        return self.unknown == "blocked"

    @property
    def voxel_size(self) -> float:
        return self.options.voxel_size or DEFAULT_VOXEL_SIZE

    def insist_on_z_up(self) -> None:
        if self.options.up_axis not in (None, "z"):
            self.warn("it was read with z up, since --up-axis turns only meshes and .ply files")

    def tell(self, text: str) -> None:
        self.report.tell("Cells", f"{self.source}: {text}")

    def warn(self, text: str) -> None:
        self.report.warn(f"{self.source}: {text}")


@contextmanager
def library_errors() -> Iterator[None]:
    """On a damaged file, a library may raise anything. One written in Rust may even panic."""
    try:
        yield
    except (PlannerError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = f"{type(error).__name__}: {error}"
        raise invalid(f"it is cut short or corrupt ({cause:.200})") from None


def library(name: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise invalid(
            f"reading it needs {name}: pip install 'gp-trajectory-planner[{extra}]'"
        ) from None
