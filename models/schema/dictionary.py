"""The data dictionary: every exported column, for the docs and the exports."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

import geopandas as gpd
import pandas as pd

from .columns import Columns
from .crash_attributes import ATTRIBUTES, CrashAttribute
from .vocabulary import METHOD_LABELS, MODE_CRASHES, MODELS, MODES, UNKNOWN

# pandas' names. "Int64" is a whole number that may be missing.
ColumnType = Literal["str", "float64", "int64", "Int64", "bool"]
Table = TypeVar("Table", bound=pd.DataFrame)


@dataclass(frozen=True)
class Column:
    """`short` is the name in a shapefile, which allows ten characters.

    An `optional` column may be absent from a table, such as one that an earlier release stored.
    It is then filled with `default`.
    """

    name: str
    short: str
    meaning: str
    # Columns that differ only in type share an entry in the docs.
    type: ColumnType = field(default="float64", compare=False)
    optional: bool = False
    default: str | None = None


def as_declared(table: Table, columns: Sequence[Column]) -> Table:
    """Return just these columns and the geometry, in their declared order and types."""
    absent = {c.name: c.default for c in columns if c.optional and c.name not in table}
    table = table.assign(**absent)[[*(column.name for column in columns), "geometry"]]
    changed = [c for c in columns if table[c.name].dtype != c.type]
    return table.assign(**{c.name: table[c.name].astype(c.type) for c in changed})


def _observed() -> Iterator[Column]:
    for mode in MODES:
        crashes = MODE_CRASHES[mode]
        yield Column(f"{mode}_observed", f"{mode}_obs", f"Recorded {crashes} in the study years")
        yield Column(f"{mode}_observed_ka", f"{mode}_ka", f"Recorded fatal and serious {crashes}")


def _scored() -> Iterator[Column]:
    yield from _observed()
    for mode in MODES:
        crashes = MODE_CRASHES[mode]
        yield Column(f"{mode}_window_score", f"{mode}_win", f"Sliding-window score for {crashes}")
        for model in MODELS:
            name, short = f"{mode}_{model}", f"{mode}_{model[0]}"
            by = METHOD_LABELS[model].lower()
            yield Column(f"{name}_rate", f"{short}rate", f"Expected {crashes} a mile a year, {by}")
            yield Column(f"{name}_low", f"{short}low", f"Low end of {name}_rate's 90% interval")
            yield Column(f"{name}_high", f"{short}high", f"High end of {name}_rate's 90% interval")
            yield Column(
                f"{name}_cost", f"{short}cost", f"Expected cost of {crashes}, $ a mile a year, {by}"
            )


def _attribute_column(attribute: CrashAttribute) -> Column:
    return Column(
        attribute.name,
        attribute.short,
        attribute.meaning,
        "Int64" if attribute.kind == "number" else "str",
        optional=True,
        default=UNKNOWN if attribute.kind == "category" else None,
    )


_NAME = Column("name", "name", "Street name, or a label where the street file has none", "str")
_CLASS = Column("functional_class", "func_class", "Functional class", "str")
_MILES = Column("miles", "miles", "Length in miles; a divided street counts once")
_CORRIDOR = Column("corridor_id", "corridor", "The corridor's number in this run", "int64")
_STATUS = Column("status", "status", '"used", or the reason that the row is left out', "str")
_ENDS = (
    Column("from_street", "from_st", "Nearest named cross street at the start", "str"),
    Column("to_street", "to_st", "Nearest named cross street at the end", "str"),
)
_OWNER = Column("owner", "owner", "Who owns it, where the street file says", "str", optional=True)
_ROAD = (
    _OWNER,
    Column("highway", "highway", "True on a freeway or a ramp", "bool", optional=True),
    Column("ramp", "ramp", "True on a ramp", "bool", optional=True),
    Column(
        "route", "route", "Its route number, where the street file has one", "str", optional=True
    ),
    Column("from_milepost", "from_mp", "The street file's milepost at the start", optional=True),
    Column("to_milepost", "to_mp", "The street file's milepost at the end", optional=True),
)
_PLACE = Column("place", "place", "The place as people name it", "str")
# The next columns are for one mode and method: in a study folder, those of its HIN settings.
_RANKED = (
    Column(
        "rank",
        "rank",
        "Rank by score, for the mode and method of the ranking; 1 is highest",
        "int64",
    ),
    Column("score", "score", "Expected cost a year (a mile, for streets), or the window score"),
    Column("observed", "observed", "Recorded crashes in the study years"),
    Column("observed_ka", "obs_ka", "Recorded fatal and serious crashes"),
    Column("expected", "expected", "Expected crashes a year"),
    Column("expected_low", "exp_low", "Low end of the 90% interval of expected crashes a year"),
    Column("expected_high", "exp_high", "High end of the 90% interval of expected crashes a year"),
    Column("expected_ka", "exp_ka", "Expected fatal and serious crashes a year"),
    Column("annual_cost", "year_cost", "Expected cost, $ a year"),
    Column("present_cost", "pv_cost", "Discounted cost of doing nothing over the horizon, $"),
    Column("top_chance", "top_chance", "Chance, 0 to 1, of truly being in the top group"),
    Column("no_history", "no_history", "True where risk is high but no crash is on record", "bool"),
    Column("reasons", "reasons", "Why it ranks where it does", "str"),
)

LAYERS: dict[str, tuple[Column, ...]] = {
    "segments": (
        Column("segment_id", "segment", "The segment's number in this run", "int64"),
        _CORRIDOR,
        _NAME,
        _CLASS,
        _MILES,
        *_ENDS,
        *_ROAD,
        Column(
            "junction_share",
            "junc_share",
            "On a corridor under 0.25 miles, the share of its crashes that are at junctions "
            "with longer ones, which do not count towards its rank",
            optional=True,
        ),
        Column("divided", "divided", "True where the street has two carriageways", "bool"),
        Column("zone_id", "zone_id", "The zone that holds the segment's midpoint", "str"),
        Column("in_hin", "in_hin", "True on the High Injury Network", "bool"),
        *_scored(),
    ),
    "corridors": (_CORRIDOR, _NAME, _PLACE, *_ENDS, _CLASS, _MILES, *_ROAD, *_RANKED, *_scored()),
    "intersections": (
        Column("intersection_id", "inter_id", "The intersection's number in this run", "int64"),
        _PLACE,
        Column("functional_class", "func_class", "Highest class of the streets that meet", "str"),
        replace(_OWNER, meaning="Who owns the street of highest class there"),
        Column("legs", "legs", "Number of approaches", "int64"),
        *_RANKED,
        *_observed(),
        *(
            Column(f"{mode}_{name}", f"{mode}_{short}", meaning.format(MODE_CRASHES[mode]))
            for mode in MODES
            for name, short, meaning in (
                ("expected", "exp", "Expected {} a year"),
                ("annual_cost", "cost", "Expected cost of {}, $ a year"),
            )
        ),
    ),
    "hin": (_CORRIDOR, _NAME, _PLACE, *_ENDS, _CLASS, _MILES, *_ROAD, *_RANKED),
    "streets": (
        Column(
            "street_id", "street_id", "The id in the street file, or else the row number", "str"
        ),
        _NAME,
        _CLASS,
        _OWNER,
        _STATUS,
        replace(_CORRIDOR, type="Int64"),
        Column(
            "in_hin", "in_hin", "True where most of the line is on the High Injury Network", "bool"
        ),
        *_scored(),
    ),
    "crashes": (
        Column("crash_id", "crash_id", "The id in the crash file", "str"),
        Column("source", "source", "The file that the crash came from", "str"),
        Column("row", "row", "Its first row in that file", "int64"),
        Column("year", "year", "Year", "Int64"),
        Column("month", "month", "Month, 1 to 12", "Int64"),
        Column("mode", "mode", "Most vulnerable mode: ped, bike, mv or unknown", "str"),
        Column("severity", "severity", "Worst injury: K, A, B, C, O or unknown", "str"),
        *map(_attribute_column, ATTRIBUTES.values()),
        Column("route", "route", "The route number that the record gives", "str", optional=True),
        Column(
            "cross_street",
            "cross_st",
            "The cross street that the record names",
            "str",
            optional=True,
        ),
        Column(
            "placed_by",
            "placed_by",
            "What gave its position: coordinates, cross_street, milepost or hand",
            "str",
            optional=True,
        ),
        Column(
            "doubt",
            "doubt",
            "Why its position or its street is in doubt, if it is",
            "str",
            optional=True,
        ),
        Column(
            "correction_key",
            "key",
            "A digest by which a correction finds the crash again",
            "str",
            optional=True,
        ),
        _STATUS,
        Column(
            "segment_id",
            "segment",
            "The segment that holds the largest share of the crash",
            "Int64",
        ),
        Column(
            "intersection_id", "inter_id", "The intersection that the crash is at, if any", "Int64"
        ),
    ),
}
# The row of the street file that holds a crash.
HOME_LINE = "line"
_WORKED_OUT = {column.name for column in (*_RANKED, *_scored())} | {"in_hin"}
# What a run keeps of each layer. The other columns are worked out from the models' output.
FIT_COLUMNS: dict[str, tuple[str, ...]] = {
    "segments": tuple(c.name for c in LAYERS["segments"] if c.name not in _WORKED_OUT),
    "corridors": tuple(c.name for c in LAYERS["corridors"] if c.name not in _WORKED_OUT),
    "intersections": ("intersection_id", "place", "functional_class", "owner", "legs"),
    "streets": ("street_id", "name", "functional_class", "owner", "status"),
    "crashes": (*(c.name for c in LAYERS["crashes"]), HOME_LINE),
}
# Each layer's geometry type in results.gpkg.
GEOMETRY_TYPES = {
    "segments": "MultiLineString",
    "corridors": "MultiLineString",
    "intersections": "Point",
    "hin": "MultiLineString",
    "streets": "MultiLineString",
    "crashes": "Point",
    "stops": "Point",
    "routes": "Unknown",
}

_WITHIN_A_WALK = (
    Column("status", "status", '"used", or the reason that the row is not ranked', "str"),
    Column("rank", "rank", "Rank by annual_cost; 1 is highest, and ties share a rank", "Int64"),
    Column("street_miles", "miles", "Miles of street within the walk, each counted once"),
    Column("observed", "observed", "Recorded pedestrian crashes within the walk", "Int64"),
    Column(
        "observed_ka",
        "obs_ka",
        "Recorded fatal and serious pedestrian crashes within the walk",
        "Int64",
    ),
    Column("expected", "expected", "Expected pedestrian crashes a year within the walk"),
    Column("expected_ka", "exp_ka", "Expected fatal and serious pedestrian crashes a year"),
    Column("annual_cost", "year_cost", "Expected cost of those crashes, $ a year"),
    Column("present_cost", "pv_cost", "Discounted cost of doing nothing over the horizon, $"),
    Column("cost_per_mile", "mile_cost", "annual_cost over street_miles, $ a mile a year"),
    Column("riders", "riders", "Ridership, in the units of the file that gave it"),
    Column("rider_rank", "rider_rank", "Rank by riders times cost_per_mile; 1 is highest", "Int64"),
)

TRANSIT_LAYERS: dict[str, tuple[Column, ...]] = {
    "stops": (
        Column("stop_id", "stop_id", "The id in the stops file, or else the row number", "str"),
        Column("stop_name", "stop_name", "The stop's name", "str"),
        Column("routes", "routes", "The routes that stop there", "str"),
        *_WITHIN_A_WALK,
        Column(
            "leads_area",
            "leads_area",
            "True for the top stop of each area; no two of these share a street",
            "bool",
        ),
    ),
    "routes": (
        Column("route_id", "route_id", "The id in the routes file, or else the row number", "str"),
        Column("route_name", "route_name", "The route's number and name", "str"),
        Column(
            "stops",
            "stops",
            "Its ranked stops; with none, walks start anywhere on its line",
            "int64",
        ),
        *_WITHIN_A_WALK,
    ),
}


def fit_layer(name: str, layer: gpd.GeoDataFrame) -> Columns:
    """Return what a run keeps of a layer, in the declared types."""
    return Columns.of(as_declared(layer, [c for c in LAYERS[name] if c.name in FIT_COLUMNS[name]]))
