"""Writing a file whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO
from uuid import uuid4

from caos_core.errors import InputError


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """A stream whose text takes the place of `path` once the block has ended well."""
    draft = path.with_name(f".caos-{uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("x", encoding=encoding, errors="backslashreplace", newline="") as stream:
            yield stream
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror}); --out names another place"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
