"""Where the readings were taken, as GeoJSON (RFC 7946)."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wirefield.analysis.apparatus import is_overloaded
from wirefield.core.readings import Location, Reading
from wirefield.core.wording import describe_setup
from wirefield.dataset import Dataset
from wirefield.report.cautions import cautions, stamp


def write_geojson(datasets: Sequence[Dataset], path: Path) -> None:
    """Writes a feature for each reading. One without a fix has no geometry, and `fix` says why."""
    features = []
    for dataset in datasets:
        caution = stamp(cautions([dataset]))
        features += [_feature(dataset, reading, caution) for reading in dataset.readings]
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection, allow_nan=False), encoding="utf-8")


def _feature(dataset: Dataset, reading: Reading, caution: str) -> dict[str, Any]:
    at, setup = reading.location or Location("not recorded"), reading.setup
    point = {"type": "Point", "coordinates": [at.longitude_deg, at.latitude_deg]}
    return {
        "type": "Feature",
        "geometry": None if at.latitude_deg is None else point,
        "properties": {
            "dataset": dataset.path.name,
            "position": setup.position and setup.position.name,
            "setup": describe_setup(setup),
            "network": setup.network,
            "label": reading.label,
            "taken_at": reading.taken_at.isoformat(),
            **_levels(dataset, reading),
            "fix": at.quality,
            "fix_source": at.source,
            "fix_age_s": at.age_s,
            # Not a third coordinate, which would be taken as a height above the ellipsoid.
            "altitude_m": at.altitude_m,
            "caution": caution,
        },
    }


def _levels(dataset: Dataset, reading: Reading) -> dict[str, Any]:
    trace = dataset.corrected(reading)
    known = np.isfinite(trace.level)
    highest = int(np.where(known, trace.level, -np.inf).argmax())
    path = dataset.header.paths[reading.setup.path] if reading.setup.path else None
    return {
        "start_hz": trace.band.start_hz,
        "stop_hz": trace.band.stop_hz,
        "highest_level": round(float(trace.level[highest]), 2) if known.any() else None,
        "highest_at_hz": float(trace.frequency_hz[highest]) if known.any() else None,
        "unit": trace.unit,
        "detector": reading.settings.detector,
        "overloaded": bool(is_overloaded(reading, path)),
    }
