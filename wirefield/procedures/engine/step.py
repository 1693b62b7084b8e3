"""What "repeat" would take back."""

from wirefield.core.setups import Setup


class LastStep:
    """The latest answer or skip, or else the latest readings that share a set-up.

    It follows one pass of a procedure, stored steps included, so it is the same after resuming.
    """

    def __init__(self) -> None:
        self.keys: list[str] = []
        self._setup: Setup | None = None
        self._replies: set[str] = set()

    def begin(self, setup: Setup) -> None:
        """An aim is a step before it has a reading, so repeating it withdraws nothing."""
        by_hand = setup.but(carrier=None)
        if by_hand != self._setup:
            self.keys, self._setup = [], by_hand

    def add_reading(self, key: str, setup: Setup) -> None:
        self.begin(setup)
        self.keys.append(key)

    def add_reply(self, key: str) -> None:
        """A skip is a step where it was given, and not wherever it leaves something out later."""
        if key not in self._replies:
            self._replies.add(key)
            self.keys, self._setup = [key], None
