"""GeoJSON features, read and written as rows with a geometry."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from streams.errors import InputError
from streams.output import writing
from streams.tables import Row, read_text

Feature = dict[str, Any]


def is_geojson(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".geojson", ".json"))


def read_features(path: Path) -> tuple[list[Feature], object]:
    """The features of a FeatureCollection, and its `crs` if it states one."""
    try:
        document = json.loads(read_text(path), parse_constant=_refuse, object_pairs_hook=_object)
        json.dumps(document, ensure_ascii=False, allow_nan=False).encode()  # it can be written back
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = f"not valid JSON, or cut off: {error.msg} at column {error.colno}"
        raise InputError(f"{path}:{error.lineno}: {cause}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid GeoJSON: {error}") from None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise InputError(f"{path}: not a GeoJSON FeatureCollection")
    if faults := [
        f"{path}: feature {count}: it is not a Feature with properties"
        for count, feature in enumerate(features, 1)
        if not (isinstance(feature, dict) and isinstance(feature.get("properties"), dict))
    ]:
        raise InputError(faults)
    return features, document.get("crs")


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a number: write null")


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    names = [name.strip().lower() for name, _ in pairs]
    if len(set(names)) < len(names):
        raise ValueError(f"an object has {max(names, key=names.count)!r} twice")
    return dict(pairs)


def feature_row(feature: Feature) -> Row:
    """Its properties as a table's cells. Its own id stands in for a property of that name."""
    row = {name.strip().lower(): _cell(value) for name, value in feature["properties"].items()}
    return row | {"id": row.get("id") or _cell(feature.get("id"))}


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))  # GIS programs write codes and ids as reals
    return "" if value is None else value.strip() if isinstance(value, str) else json.dumps(value)


def write_features(path: Path, features: Iterable[Feature], crs: object = None) -> None:
    document = {"type": "FeatureCollection", **({"crs": crs} if crs else {})}
    with writing(path) as file:
        file.write(json.dumps(document | {"features": list(features)}, ensure_ascii=False) + "\n")
