"""One robot's map as it is being read: the file, what the user chose, and the report."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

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

    def tell(self, text: str) -> None:
        self.report.tell("Cells", f"{self.source}: {text}")

    def warn(self, text: str) -> None:
        self.report.warn(f"{self.source}: {text}")


def library(name: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise invalid(
            f"reading it needs {name}: pip install 'gp-trajectory-planner[{extra}]'"
        ) from None
