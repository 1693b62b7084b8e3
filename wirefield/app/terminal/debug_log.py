"""The debug log that `--verbose` prints."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_FORMAT = "%(asctime)s.%(msecs)03d %(levelname)-7s %(name)s: %(message)s"


@contextmanager
def debug_log() -> Iterator[None]:
    """Prints all that Wirefield logs on stderr, for the length of a `with` block."""
    logger, handler = logging.getLogger("wirefield"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter(_FORMAT, "%H:%M:%S"))
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.removeHandler(handler)
