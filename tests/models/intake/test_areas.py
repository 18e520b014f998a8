import pandas as pd
import shapely

from streetrisk.models.intake.areas import read_boundary
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.inputs import Source


def test_a_boundary_row_that_a_spreadsheet_cut_short_is_reported(tmp_path):
    west, east = (shapely.box(x, 44.6, x + 0.01, 44.61).wkt for x in (-123.1, -123.0))
    pd.DataFrame({"ward": [1, 2], "WKT": [west, east[:40]]}).to_csv(tmp_path / "a.csv", index=False)
    boundary, _, notices = read_boundary(Source(path="a.csv"), tmp_path, None)
    assert boundary.geom_type.tolist() == ["Polygon"]
    assert sentences(notices) == ["Left out of the boundary: 1 row with no area."]
