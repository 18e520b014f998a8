"""The data dictionary of every table that the results can be exported as."""

from ...models.schema.dictionary import LAYERS, TRANSIT_LAYERS, Column
from ...models.schema.vocabulary import SEVERITIES, SEVERITY_LABELS
from .projects import PROJECT_LAYERS

_MODE = Column("mode", "mode", "Most vulnerable mode: ped, bike or mv")
_CLASS = Column("functional_class", "func_class", "Functional class")
_SEVERITIES = tuple(
    Column(s, s, f"Recorded crashes whose worst outcome is: {SEVERITY_LABELS[s].lower()}")
    for s in SEVERITIES
)
_COSTS = (
    Column("miles", "miles", "Miles of street; a divided street counts once"),
    Column("observed", "observed", "Recorded crashes in the study years"),
    Column("observed_ka", "obs_ka", "Recorded fatal and serious crashes"),
    Column("observed_cost", "obs_cost", "Cost of the recorded crashes, $ a year"),
    Column("expected", "expected", "Expected crashes a year"),
    Column("expected_ka", "exp_ka", "Expected fatal and serious crashes a year"),
    Column("annual_cost", "year_cost", "Expected cost, $ a year"),
    Column("present_cost", "pv_cost", "Discounted cost of doing nothing over the horizon, $"),
)

DICTIONARY: dict[str, tuple[Column, ...]] = {
    "summary": (
        Column("item", "item", "A finding, setting or notice"),
        Column("value", "value", "What it is, in words"),
    ),
    **LAYERS,
    **TRANSIT_LAYERS,
    "zones": (
        Column("zone_id", "zone_id", "The id in the zone file, or the grid square's number"),
        Column("name", "name", "The zone's name"),
        *_COSTS,
        Column("cost_share", "cost_share", "The zone's share, 0 to 1, of the expected cost"),
    ),
    "costs_by_mode": (_MODE, *_COSTS),
    "costs_by_class": (_MODE, _CLASS, *_COSTS),
    "crashes_by_year": (
        _MODE,
        Column("year", "year", "Year"),
        Column("coverage", "coverage", "The share, 0 to 1, of the year that the record covers"),
        *_SEVERITIES,
    ),
    "crashes_by_class": (_MODE, _CLASS, *_SEVERITIES),
    **PROJECT_LAYERS,
    "validation": (
        Column("mode", "mode", "ped, bike, mv or all"),
        Column(
            "outcome", "outcome", "The later crashes that count: all, or ka (fatal and serious)"
        ),
        Column("method", "method", "How streets were ranked: systemic, network or window"),
        Column("mile_share", "mile_share", "The top-ranked share of the miles, 0 to 1"),
        Column("capture", "capture", "The share of the later crashes on those miles, 0 to 1"),
        Column("low", "low", "Low end of capture's 90% interval"),
        Column("high", "high", "High end of capture's 90% interval"),
    ),
}
