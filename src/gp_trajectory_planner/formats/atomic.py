"""Writing a file so that a failure leaves what was there before."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import PlannerError, Status


def check_writable(file: str | os.PathLike[str]) -> None:
    """Refuses a name that cannot be written, before any long work is spent on its content."""
    target = Path(os.path.realpath(file))
    try:
        if not target.parent.is_dir():
            raise _refusal(file, f"there is no folder {target.parent}")
        if target.exists() and not target.is_file():
            raise _refusal(file, "it is a folder or a device, not a file")
    except OSError as error:
        raise _refusal(file, error.strerror) from error
    if not os.access(target.parent, os.W_OK):
        raise _refusal(file, f"the folder {target.parent} is read-only")
    if target.exists() and not os.access(target, os.W_OK):
        raise _refusal(file, "it is read-only")


@contextmanager
def replacing(file: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields an unused name with the same ending. What is written there then becomes `file`."""
    check_writable(file)
    target = Path(os.path.realpath(file))  # a link keeps pointing at the new content
    draft = target.with_name(f".draft-{secrets.token_hex(6)}{Path(file).suffix}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _refusal(file, error.strerror or str(error)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_text(file: str | os.PathLike[str], text: str) -> None:
    """Writes UTF-8, with the text's own line ends."""
    with replacing(file) as draft:
        draft.write_bytes(text.encode("utf-8", "backslashreplace"))


def _refusal(file: str | os.PathLike[str], cause: str | None) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, f"cannot write {file}: {cause}")
