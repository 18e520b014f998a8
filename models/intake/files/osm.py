"""Streets from OpenStreetMap's extracts."""

from pathlib import Path

from ...schema.cautions import routine
from ...schema.errors import InputError
from .pbf import check_whole
from .spatial_files import read_gdal
from .table import Table
from .text import extract

TAGS = (
    *("name", "highway", "ref", "maxspeed", "lanes", "oneway"),
    *("alt_name", "access", "motor_vehicle", "motorcar"),
)
OSM_CREDIT = routine(
    "osm_credit",
    "The streets are from OpenStreetMap: © OpenStreetMap contributors, under the ODbL.",
)


def read_extract(path: Path, rows: int | None) -> Table:
    """Return the ways of an .osm.pbf file that have a `highway` tag."""
    check_whole(path)
    table = read_gdal(path, "lines", rows, where="highway IS NOT NULL")
    if table.cells.empty:
        raise InputError(
            "The extract holds no streets. They come late in the file, so it may be cut short.",
            "Download it again.",
        )
    cells, others = table.cells, table.cells["other_tags"].astype("str")
    for tag in TAGS:
        if tag not in cells:
            cells[tag] = extract(others, f'(?:^|,)"{tag}"=>"(?P<value>[^"]*)"')["value"]
    table.cells = cells[["osm_id", *TAGS]]
    return table
