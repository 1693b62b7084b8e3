"""What a standard says about how its levels are to be applied."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from wirefield.core.setups import Network

Port = Literal["mains", "telecom", "any"]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Each is a key of a limit file. A method reads those that concern it."""

    port: Port = "any"
    """The port that a conducted limit is for."""
    network_state: Network = Network.TRANSFER
    """What the EUT does during a conducted test."""
    enforced: bool = True
    """False if a test against it, made beside another, is no part of the verdict."""
    half_of: str = ""
    """The name of a test that has one limit for a transferring EUT and one for an idle EUT."""
    only_at_its_distance: bool = False
    """On a test site, levels may not be brought from another distance."""
    volume_under: float = 0.0
    """It is only for an EUT smaller than this, in m³. 0 if there is no such bound."""
    targets: bool | None = None
    """True for targets, false for compliance limits. `None` leaves that to the method."""
    along_line: bool = False
    """A complaint is measured at points down the line from the injection point."""
    regulation: str = ""
    """The rules that a complaint's report names in its title, in place of the method."""
    legal_method: Literal["nb30", ""] = ""
    """The method whose corrections a legal finding against these levels needs."""

    @classmethod
    def inherited(cls, parents: Sequence["Rules"]) -> "Rules":
        """The rules of a limit whose ranges come from `parents`, one for each range.

        The first that sets a rule gives it. But the whole is enforced if any range is.
        """
        found: dict[str, Any] = {
            rule.name: value
            for parent in reversed(parents)
            for rule in fields(cls)
            if (value := getattr(parent, rule.name)) != rule.default
        }
        found["enforced"] = not parents or any(parent.enforced for parent in parents)
        return cls(**found)

    def statements(self) -> Iterator[str]:
        """A sentence for each rule that is not at its default."""
        if self.port != "any":
            yield f"It is for the {self.port} port."
        if self.network_state is not Network.TRANSFER:
            yield f"The EUT is {self.network_state} during the test."
        if not self.enforced:
            yield "It is not enforced: beside another limit, it is no part of the verdict."
        if self.half_of:
            yield f"It is half of {self.half_of}."
        if self.only_at_its_distance:
            yield "A test site must measure at the limit's own distance."
        if self.volume_under:
            yield f"It is only for an EUT under {self.volume_under:g} m³."
        if self.targets is not None:
            yield f"The levels are {'targets' if self.targets else 'compliance limits'}."
        if self.along_line:
            yield "A complaint is measured at points down the line."
        if self.regulation:
            yield f"A complaint is reported under {self.regulation}."
        if self.legal_method:
            yield f"A legal finding needs the method {self.legal_method}."
