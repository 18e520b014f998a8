"""Why a JSON file could not be read. GDAL gives one error for every cause, or none at all."""

import json
import re
from typing import Any

from ...schema.errors import InputError
from .text import quoted

_CORRECT = "Correct that word, or export the file again."
_FIRST_FEATURE = re.compile(rb'"features"\s*:\s*\[\s*(?=\{)')
_FEATURE_BYTES = 1 << 20


def syntax_fault(error: json.JSONDecodeError, *, maybe_misread: bool) -> InputError:
    """`maybe_misread` says that the text was decoded as something other than UTF-8."""
    where = f"line {error.lineno:,}, character {error.colno:,}"
    near = error.doc[max(0, error.pos - 40) : error.pos + 40]
    # The second byte of a Japanese or Chinese letter can be a backslash, which JSON then obeys.
    if maybe_misread and not near.isascii():
        return InputError(
            f"The text seems to be in another encoding than it was read in, and breaks at {where}.",
            "Set its encoding, such as cp932, or export it again as UTF-8.",
        )
    return InputError(
        f"The file is damaged or cut short, at {where}.", "Export or download it again."
    )


def geojson_fault(data: bytes, *, maybe_misread: bool) -> InputError | None:
    """Return the fault in the syntax or outline of a file that GDAL refused, if one is found."""
    try:
        outline = _outline(data)
    except json.JSONDecodeError as error:
        return syntax_fault(error, maybe_misread=maybe_misread)
    except (ValueError, RecursionError):
        return None
    kind, has_features = outline.get("type"), isinstance(outline.get("features"), list)
    if has_features and kind != "FeatureCollection":
        return InputError(f"The file {_wrong_type(kind, 'FeatureCollection')}", _CORRECT)
    if not has_features and kind in (None, "FeatureCollection"):
        cause = "The file is JSON, but has no list named “features”."
        return InputError(cause, "Export it again as GeoJSON.")
    return None


def misspelt_key(data: bytes) -> InputError | None:
    """Return the fault of a first feature that has an accented key in place of a GeoJSON one.

    GDAL reads such a file without its shapes or its columns, and says nothing.
    """
    if not (found := _FIRST_FEATURE.search(data)):
        return None
    start = data[found.end() : found.end() + _FEATURE_BYTES].decode(errors="ignore")
    try:
        feature = json.JSONDecoder(strict=False).raw_decode(start)[0]
    except (ValueError, RecursionError):
        return None
    shape = feature.get("geometry")
    needs = [(feature, ["type", "geometry", "properties"])]
    if isinstance(shape, dict):
        needs.append((shape, ["type", "coordinates"]))
    for members, keys in needs:
        missing = [key for key in keys if key not in members]
        accented = [key for key in members if not key.isascii()]
        if missing and accented:
            cause = f"Feature 1 has {quoted(accented)}, where GeoJSON needs {quoted(missing)}."
            return InputError(cause, _CORRECT)
    return None


def skipped_feature(data: bytes, rows_read: int) -> InputError | None:
    """Return the fault of the first feature that GDAL left out for its type, if it left any."""
    try:
        features = _outline(data).get("features")
    except (ValueError, RecursionError):
        return None
    if not isinstance(features, list) or len(features) <= rows_read:
        return None
    for position, feature in enumerate(features, start=1):
        kind = feature.get("type") if isinstance(feature, dict) else None
        if kind != "Feature":
            cause = f"Feature {position:,} {_wrong_type(kind, 'Feature')}"
            return InputError(f"{only_some(rows_read, len(features))} {cause}", _CORRECT)
    return None


def only_some(read: int, written: int) -> str:
    return f"Only {read:,} of its {written:,} features are well formed."


def _outline(data: bytes) -> dict[str, Any]:
    """Drop coordinates and properties as they are parsed, since they would fill the memory."""

    def kept(members: dict[str, Any]) -> dict[str, Any]:
        return {key: members[key] for key in ("type", "features") if key in members}

    return json.loads(data, strict=False, object_hook=kept)


def _wrong_type(found: object, wanted: str) -> str:
    has = "no key “type”" if found is None else f"the type {quoted([found])}"
    return f"has {has}, where GeoJSON needs the type “{wanted}”."
