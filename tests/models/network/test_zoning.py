import geopandas as gpd
import shapely

from streetrisk.models.network.zoning import zone_segments
from support.networks import CRS, MILE, ORIGIN, network_of, street


def test_streets_beyond_the_zones_get_grid_cells_that_do_not_overlap_them():
    network = network_of(street("Oak St", (0, 50), (MILE, 50)))
    west = shapely.box(*ORIGIN, *(ORIGIN + 400))
    given = gpd.GeoDataFrame(
        {"zone_id": ["w"], "zone_name": ["West"], "poor": [True]}, geometry=[west], crs=CRS
    )
    zones, zone = zone_segments(network, given)
    assert zones["zone_id"].iloc[zone].tolist() == ["w"] * 3 + ["grid-1"] * 7
    assert zones.area.tolist() == [400**2, 2000**2 - 400**2]
    assert zones["poor"].dtype == "boolean"
