"""What is read of a crash besides its date, position, severity and mode.

Each attribute is declared here once, and read by models/intake/attributes. The roles of `columns`,
the Data page, `inspect`, the `crashes` layer and the data dictionary follow from this list.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

YES, NO = "yes", "no"
PEOPLE = ("people_killed", "people_seriously_injured")
# With a crash's place, these could single a person out. Only the team gets them crash by crash.
ONLY_IN_TOTALS = ("month", "weekday", "hour", "age_group", "impairment")
DARK = ("dark_lit", "dark_unlit", "dark")

CRASH_TYPES = {
    "rear_end": "Rear-end",
    "angle": "Angle",
    "turning": "Turning",
    "head_on": "Head-on",
    "sideswipe": "Sideswipe",
    "single_vehicle": "Single vehicle",
    "backing": "Backing",
    "pedestrian": "Pedestrian",
    "bicycle": "Bicycle",
    "other": "Other",
}
LIGHTS = {
    "daylight": "Daylight",
    "dawn_dusk": "Dawn or dusk",
    "dark_lit": "Dark, lit",
    "dark_unlit": "Dark, unlit",
    "dark": "Dark, lighting not known",
}
WEEKDAYS = {
    day.lower(): day
    for day in ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
}
SURFACES = {"dry": "Dry", "wet": "Wet", "snow_ice": "Snow or ice", "other": "Other"}
# A crash takes the first group that anyone in it belongs to.
AGE_GROUPS = {
    "child": "Child, under 16",
    "older": "65 or older",
    "young": "16 to 24",
    "adult": "25 to 64",
}
# Clockwise from north.
DIRECTIONS = {
    "N": "Northbound",
    "NE": "Northeast",
    "E": "Eastbound",
    "SE": "Southeast",
    "S": "Southbound",
    "SW": "Southwest",
    "W": "Westbound",
    "NW": "Northwest",
}
_YES_OR_NO = {YES: "Yes", NO: "No"}


@dataclass(frozen=True)
class CrashAttribute:
    """`short` is its name in a shapefile, and `label` its name on a page.

    A "category" is one of `values`, which gives each one's label, or is "unknown". A "text" or a
    "number", which is whole, is missing where the file does not tell.
    """

    name: str
    short: str
    label: str
    meaning: str
    kind: Literal["text", "category", "number"]
    values: Mapping[str, str] = field(default_factory=dict)


def _category(
    name: str, short: str, label: str, meaning: str, values: Mapping[str, str] = _YES_OR_NO
) -> CrashAttribute:
    meaning = f"{meaning}: {', '.join(values)} or unknown"
    return CrashAttribute(name, short, label, meaning, "category", values)


CRASH_ATTRIBUTES = (
    CrashAttribute("street", "street", "Street", "The street that the record names", "text"),
    _category("crash_type", "crash_type", "Crash type", "Kind of crash", CRASH_TYPES),
    _category("light", "light", "Light", "Light", LIGHTS),
    CrashAttribute("people_killed", "killed", "People killed", "People killed", "number"),
    CrashAttribute(
        "people_seriously_injured",
        "serious",
        "People seriously injured",
        "People seriously injured",
        "number",
    ),
    CrashAttribute("hour", "hour", "Hour", "Hour of the day, 0 to 23", "number"),
    _category("weekday", "weekday", "Weekday", "Day of the week", WEEKDAYS),
    _category("surface", "surface", "Road surface", "Road surface", SURFACES),
    _category("motorcycle", "motorcycle", "Motorcycle", "A motorcycle or moped was involved"),
    _category("speeding", "speeding", "Speeding", "Over the limit, or too fast for conditions"),
    _category("impairment", "impairment", "Alcohol or drugs", "Alcohol or drugs were involved"),
    _category(
        "age_group",
        "age_group",
        "Age group",
        "The first of under 16, 65 and over, 16 to 24, and 25 to 64 that holds anyone on record",
        AGE_GROUPS,
    ),
    _category("left_turn", "left_turn", "Left turn", "A vehicle was turning left"),
    _category("roadway_departure", "departure", "Ran off the road", "A vehicle left the road"),
    _category("direction_1", "dir_1", "First direction", "The first unit's heading", DIRECTIONS),
    _category("direction_2", "dir_2", "Second direction", "The second unit's heading", DIRECTIONS),
)
ATTRIBUTES = {attribute.name: attribute for attribute in CRASH_ATTRIBUTES}
