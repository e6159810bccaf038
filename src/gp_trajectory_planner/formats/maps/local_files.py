"""Keeping GDAL to the files that the user named."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from .features import invalid


def first_bytes(file: Path, source: str) -> bytes:
    """The start of a file on this machine. Anything else is refused."""
    try:
        if file.exists() and not file.is_file():
            raise invalid(f"{source} is a folder or a device, not a file")
        with file.open("rb") as stream:
            return stream.read(1024)
    except OSError as error:
        raise invalid(f"cannot read {source}: {error.strerror}") from None


@contextmanager
def linked(files: Mapping[str, Path]) -> Iterator[Path]:
    """The first file, in a folder with only the others, each under a plain name with its ending.

    So GDAL reads no meaning into a name, and finds no other file beside it to follow.
    """
    with tempfile.TemporaryDirectory() as folder:
        links = [Path(folder, f"map{ending}") for ending in files]
        for link, file in zip(links, files.values(), strict=True):
            link.symlink_to(file.resolve())
        yield links[0]
