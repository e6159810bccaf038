"""Where compiled code is kept: in the user's cache, and beside the installation for every user."""

import os
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

PACKAGE = __name__.partition(".")[0]
DAY = 24 * 3600  # seconds


def user_folder() -> Path:
    """Whatever is compiled on demand is written here."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, PACKAGE).absolute()


def installed_folder() -> Path:
    """Only `gp-planner compile` writes here. It serves whatever a user's cache lacks."""
    return Path(__file__).parents[1] / f".{PACKAGE}-compiled"


def mark_used(path: Path) -> None:
    """Makes the modification time that of the last use, to a day, which spares an SD card."""
    with suppress(OSError):
        if abs(time.time() - path.stat().st_mtime) > DAY:
            os.utime(path)


def remove_unused(paths: Iterable[Path], days: float) -> None:
    """Removes, as far as it may, the files and folders that were not used for so long."""
    with suppress(OSError):
        for path in [*paths]:
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > days * DAY:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()


def open_to_all(folder: Path) -> None:
    """Lets every user read all that is in the folder, whatever the umask was."""
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode | (0o555 if path.is_dir() else 0o444))
