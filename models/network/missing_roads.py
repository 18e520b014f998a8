"""Report, by road, the crashes on roads that the street file lacks."""

import pandas as pd

from ..intake.streets.matching import main_road
from ..intake.streets.names import street_key
from ..schema.cautions import Caution, level_of_loss
from ..schema.formatting import count, listing
from ..schema.placing import ON_MISSING_ROAD
from ..schema.summary import MissingRoad
from ..schema.vocabulary import FATAL_OR_SERIOUS

_MOST_NAMED = 6


def missing_roads(crashes: pd.DataFrame) -> list[MissingRoad]:
    """Return each road's crashes, from the `crashes` layer, those with most harm first."""
    lost = crashes[crashes["status"] == ON_MISSING_ROAD]
    recorded = lost["street"].fillna(lost["route"]).fillna("A freeway with no name given")
    name = recorded.map({text: main_road(text) for text in recorded.unique()})
    key = name.map({text: street_key(text) for text in name.unique()})
    roads = pd.DataFrame({"name": name, "ka": lost["severity"].isin(FATAL_OR_SERIOUS)}).groupby(key)
    found = [
        MissingRoad(
            road=min(rows["name"], key=lambda n: (len(n), n)),
            crashes=len(rows),
            ka=int(rows["ka"].sum()),
        )
        for _, rows in roads
    ]
    return sorted(found, key=lambda road: (-road["ka"], -road["crashes"], road["road"]))


def missing_road_cautions(roads: list[MissingRoad], used: int) -> list[Caution]:
    """Return a caution that names the worst of them, if there are any."""
    if not roads:
        return []
    named = [f"{road['road']} ({road['crashes']:,})" for road in roads[:_MOST_NAMED]]
    if len(roads) > _MOST_NAMED:
        named.append(count(len(roads) - _MOST_NAMED, "other road"))
    crashes, ka = sum(road["crashes"] for road in roads), sum(road["ka"] for road in roads)
    return [
        Caution.of(
            "missing_roads",
            level_of_loss(crashes / (crashes + used)),
            "Left out {crashes:crash}, {severe} fatal or serious, on roads that the street file "
            "lacks at that place[: {roads}]. None is charged to a street nearby.[ To rank those "
            "roads, add them to the street file.]",
            crashes=crashes,
            severe=ka,
            roads=listing(named),
        )
    ]
