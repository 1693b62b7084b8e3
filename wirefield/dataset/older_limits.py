"""Limits that were stored without their rules, by a version that went by their names."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import WrapValidator

from wirefield.core.bands import TOP_OF_HF_HZ
from wirefield.core.setups import Network
from wirefield.limits import Limit, Rules
from wirefield.limits.distance_law import FCC_SLOPES, INVERSE_DISTANCE


def with_rules_from_name(limit: Limit) -> Limit:
    """`limit` with the rules under which such a dataset was measured and judged."""
    name, brazil = limit.name, limit.name.startswith("brazil-")
    idle = name in ("korea-a-mains", "korea-b-mains", "japan-mains-voltage")
    japans_mains = name in ("japan-mains-current", "japan-mains-voltage")
    rules = Rules(
        port="telecom" if "-telecom-" in name else "mains" if "-mains" in name else "any",
        network_state=Network.IDLE if idle else Network.TRANSFER,
        enforced=name != "japan-telecom-current",
        half_of="Japan's mains test" if japans_mains else "",
        only_at_its_distance=name.startswith("korea-") and limit.unit.is_field,
        volume_under=1.0 if name == "korea-b-3m" else 0.0,
        targets=True if name == "k60" else False if brazil else None,
        along_line=brazil,
        regulation="Brazil's rules" if brazil else "",
        legal_method="nb30" if name.startswith(("schutsev", "nb30")) else "",
    )
    law = FCC_SLOPES if name.startswith("fcc") and limit.unit.is_field else INVERSE_DISTANCE
    segments = tuple(
        replace(
            segment,
            distance_slope_db=(
                law.below_30_mhz if segment.band.stop_hz <= TOP_OF_HF_HZ else law.from_30_mhz
            ),
        )
        for segment in limit.segments
    )
    return replace(limit, segments=segments, rules=rules, rules_from_name=True)


def _load(stored: Any, read: Callable[[Any], Limit]) -> Limit:
    lacks_rules = isinstance(stored, Mapping) and "rules" not in stored
    return with_rules_from_name(read(stored)) if lacks_rules else read(stored)


StoredLimit = Annotated[Limit, WrapValidator(_load)]
