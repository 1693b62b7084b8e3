"""Where in a file a blob lies."""

from pathlib import Path
from typing import NamedTuple


class Extent(NamedTuple):
    """`size` bytes at `offset`; or several pieces of that size, each `stride` after the last."""

    path: Path
    offset: int
    size: int
    pieces: int = 1
    stride: int = 0

    def read(self) -> bytes:
        parts = []
        with self.path.open("rb") as file:
            for piece in range(self.pieces):
                file.seek(self.offset + piece * self.stride)
                parts.append(file.read(self.size))
        return b"".join(parts)
