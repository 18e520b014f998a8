"""Read a user's map layer."""

from pathlib import Path

import geopandas as gpd
import pyogrio

from ..errors import InputError
from .numbers import parse_numbers
from .tables import read_table


def read_layer(
    path: Path | str, *, layer: str | None = None, crs: str | None = None
) -> gpd.GeoDataFrame:
    """Return a spatial file, or a table with positions, with its CRS."""
    path = Path(path)
    if path.suffix.lower() == ".csv":
        table = read_table(path)
        x, y = (next(c for c in table if c.lower().startswith(w)) for w in ("lon", "lat"))
        points = gpd.points_from_xy(parse_numbers(table[x]), parse_numbers(table[y]))
        return gpd.GeoDataFrame(table, geometry=points, crs=crs or 4326)
    try:
        frame = pyogrio.read_dataframe(path, layer=layer, use_arrow=True)
    except RuntimeError as error:
        raise InputError("The file is not a map layer.", "Export it again.", path.name) from error
    return frame.set_crs(crs, allow_override=True) if crs else frame
