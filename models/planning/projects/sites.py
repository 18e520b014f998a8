"""Turn a choice of streets or intersections into a site that outlasts the run, and back."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from ...network.places import intersections_at, segments_along
from ...schema.errors import InputError
from ...schema.formatting import count, listing
from ...schema.results import Fitted
from ..ranking import describe_segments
from .plan import Site

Ids = Sequence[int] | np.ndarray
_NAME_LENGTH = 200


def street_site(results: Fitted, segment_ids: Ids) -> Site:
    chosen = results.fit.segments.rows(_checked(segment_ids, len(results.fit.segments), "street"))
    lines = shapely.line_merge(
        shapely.multilinestrings(shapely.get_parts(chosen.geometry.to_numpy()))
    )
    return Site(kind="streets", wkt=_wkt(results, lines), size=chosen["miles"].sum())


def intersection_site(results: Fitted, intersection_ids: Ids) -> Site:
    ids = _checked(intersection_ids, len(results.fit.intersections), "intersection")
    points = shapely.multipoints(results.fit.intersections.geometry.to_numpy()[ids])
    return Site(kind="intersections", wkt=_wkt(results, points), size=len(ids))


def site_at(results: Fitted, geometry: shapely.Geometry) -> Site:
    """Return the intersections at points, or the streets along lines or inside areas."""
    if shapely.get_dimensions(geometry) == 0:
        return intersection_site(results, intersections_at(results, geometry))
    return street_site(results, segments_along(results, geometry))


def locate(results: Fitted, site: Site) -> np.ndarray:
    """Return the ids of a site's segments or intersections in this run, in order."""
    geometry = to_local(results, shapely.from_wkt(site.wkt))
    find = segments_along if site.kind == "streets" else intersections_at
    return np.unique(np.asarray(find(results, geometry), dtype=int))


def site_name(results: Fitted, site: Site) -> str:
    """Name a site as people would."""
    ids = locate(results, site)
    if site.kind == "intersections":
        names = results.fit.intersections["place"].iloc[ids].tolist()
        more = f" and {count(len(names) - 1, 'more intersection')}" if len(names) > 1 else ""
        return f"{names[0][: _NAME_LENGTH - len(more)]}{more}"
    chosen = results.fit.segments.rows(ids)
    names = chosen.groupby("name")["miles"].sum().sort_values(ascending=False).index.tolist()
    if len(names) == 1:
        return describe_segments(results, ids, "all", "systemic")["place"].iloc[0][:_NAME_LENGTH]
    shown = names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more streets"]
    return listing(shown)[:_NAME_LENGTH]


def size_text(kind: str, size: float) -> str:
    """Return "2 intersections", "0.75 miles" or "300 feet"."""
    if kind == "intersections":
        return count(size, "intersection")
    return f"{size:,.2f} miles" if size >= 0.05 else f"{size * 5280:.0f} feet"


def to_local(results: Fitted, geometry: shapely.Geometry) -> shapely.Geometry:
    """Move a geometry from WGS 84 to the results' CRS."""
    return gpd.GeoSeries([geometry], crs=4326).to_crs(results.fit.segments.crs or "").to_numpy()[0]


def _wkt(results: Fitted, geometry: shapely.Geometry | np.ndarray) -> str:
    simple = gpd.GeoSeries(geometry, crs=results.fit.segments.crs).simplify(0.1)
    return shapely.to_wkt(simple.to_crs(4326).to_numpy()[0], rounding_precision=7)


def _checked(ids: Ids, total: int, thing: str) -> np.ndarray:
    unique = np.unique(np.asarray(ids, dtype=int))
    if not len(unique):
        raise InputError(f"No {thing} of this study is there.", "Choose another place.")
    if unique[0] < 0 or unique[-1] >= total:
        raise InputError(f"This study has no such {thing}.", "Reload the page and choose again.")
    return unique
