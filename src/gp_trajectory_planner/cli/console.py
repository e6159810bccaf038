"""Lines for a person to read. Only `say` writes to standard output."""

import re
import sys
import traceback

import typer

from ..errors import PlannerError, Status

# A zone's name must not be able to move the cursor or recolour the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    print(_printable(text, sys.stdout.encoding))


def note(text: str) -> None:
    _report("", "", text)


def warn(text: str) -> None:
    _report("warning: ", "yellow", text)


def fail(status: Status, text: str) -> None:
    _report(f"{status.name}: ", "red", text)


def explained(error: BaseException) -> PlannerError:
    """Any exception as a status and a message."""
    if isinstance(error, PlannerError):
        return error
    if not isinstance(error, OSError | MemoryError):
        traceback.print_exception(error)  # a fault of ours: keep what a bug report needs
    return PlannerError(Status.UNKNOWN, f"{type(error).__name__}: {error}")


def _report(label: str, colour: str, text: str) -> None:
    if label and sys.stderr.isatty():
        label = typer.style(label, fg=colour, bold=True)
    print(label + _printable(text, sys.stderr.encoding), file=sys.stderr, flush=True)


def _printable(text: str, encoding: str | None) -> str:
    text = _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
    encoding = encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
