"""The settings that the form edits, and the way between a form's values and Settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

from pydantic import ValidationError

from ....models.schema.settings import Settings
from ....models.schema.vocabulary import SEVERITIES, SEVERITY_LABELS
from ...ui.amounts import Unit, amount_text, read_amount


@dataclass(frozen=True, eq=False)
class Field:
    """`path` is the setting's place in Settings, with dots between the levels."""

    path: str
    label: str
    kind: Unit | Literal["switch", "choice"] = "number"
    hint: str = ""
    options: Mapping[str, str] | None = None

    @property
    def id(self) -> str:
        return "settings-" + self.path.replace(".", "-")


YEARS = (Field("years.0", "First year", "year"), Field("years.1", "Last year", "year"))
PRICES = tuple(
    Field(f"costs.per_crash.{s}", f"{SEVERITY_LABELS[s]} ({s})", "dollars") for s in SEVERITIES
)
DISCOUNTING = (
    Field(
        "costs.discount_rate",
        "Discount rate",
        "percent",
        "USDOT's 2025 guidance for grant applications uses 7%.",
    ),
    Field("costs.horizon_years", "Horizon, years", "whole", "How far ahead costs are added up."),
)
JOIN = Field(
    "network.join_feet",
    "Join distance, feet",
    hint="A crash farther than this from every street is left out.",
)
WINDOW = (
    Field("windows.length_miles", "Window length, miles"),
    Field("windows.step_miles", "Step, miles"),
)
WEIGHTS = tuple(
    Field(f"windows.weights.{s}", f"Weight of {s}", hint=SEVERITY_LABELS[s]) for s in SEVERITIES
)
JUNCTIONS = Field(
    "windows.junction_crashes_on_every_street",
    "Count a crash at a junction on every street there",
    "switch",
    "Affects window scores only. Totals still count each crash once.",
)
STREETS = (
    Field(
        "network.segment_miles",
        "Segment length, miles",
        hint="Corridors are cut into pieces about this long.",
    ),
    Field(
        "network.gap_feet",
        "Gap to bridge, feet",
        hint="Lines of one street that end this close are joined.",
    ),
    Field(
        "network.median_feet", "Widest median, feet", hint="Carriageways this close are one street."
    ),
    Field(
        "network.intersection_feet",
        "Intersection radius, feet",
        hint="A crash this close is at the intersection.",
    ),
)
MODEL = (
    Field(
        "model.fit",
        "Fitting",
        "choice",
        options={
            "auto": "Automatic",
            "sample": "Full sampling (slower)",
            "approximate": "Approximation (quicker)",
        },
    ),
    Field(
        "model.runner",
        "Stan runner",
        "choice",
        options={"auto": "Automatic", "cmdstan": "CmdStan", "stanli": "stanli"},
    ),
    Field("model.seed", "Random seed", "whole", "The same seed gives the same results."),
)
FIELDS = (*YEARS, *PRICES, *DISCOUNTING, JOIN, *WINDOW, *WEIGHTS, JUNCTIONS, *STREETS, *MODEL)
_BY_PATH = {field.path: field for field in FIELDS}

# A rule that spans two settings is shown beside the second.
_SPANNING = {"": YEARS[1], "windows": WINDOW[1]}
_LIMITS = {
    "greater_than": "Must be more than {}.",
    "greater_than_equal": "Must be at least {}.",
    "less_than_equal": "Must be at most {}.",
}


def form_values(settings: Settings) -> dict[Field, Any]:
    """Return what each input shows. An empty input holds an empty string."""
    values: dict[Field, Any] = dict(zip(YEARS, settings.years or ("", ""), strict=True))
    for field in FIELDS[len(YEARS) :]:
        value: Any = reduce(getattr, field.path.split("."), settings)
        values[field] = round(value * 100, 10) if field.kind == "percent" else value
    return {
        field: value if field.kind in ("switch", "choice") else amount_text(value, field.kind)
        for field, value in values.items()
    }


def read_form(
    settings: Settings, values: Mapping[Field, Any]
) -> tuple[Settings | None, dict[Field, str]]:
    """Return the settings with the form's values in them, or else what is wrong with each."""
    data, read, faults = settings.model_dump(), {}, {}
    for field in FIELDS:
        try:
            read[field] = _stored(field, values[field])
        except ValueError as error:
            faults[field] = str(error)
    years = [read.get(field) for field in YEARS]
    data["years"] = None if years == [None, None] else years
    for field in read.keys() - YEARS:
        *levels, name = field.path.split(".")
        reduce(dict.__getitem__, levels, data)[name] = read[field]
    try:
        checked = Settings.model_validate(data)
    except ValidationError as error:
        return None, dict(map(_fault, error.errors())) | faults
    return (None, faults) if faults else (checked, {})


def _stored(field: Field, value: Any) -> Any:
    if field.kind == "switch" or field.kind == "choice":
        return value
    amount = read_amount(value, field.kind)
    return round(amount / 100, 12) if field.kind == "percent" and amount is not None else amount


def _fault(error: Any) -> tuple[Field, str]:
    path = ".".join(map(str, error["loc"]))
    if path in _SPANNING:
        cause = error["msg"].removeprefix("Value error, ").removeprefix("years: ")
        return _SPANNING[path], f"{cause.capitalize()}."
    field = _BY_PATH[path]
    if error["type"] in _LIMITS:
        (limit,) = error["ctx"].values()
        shown = f"{limit:.0%}" if field.kind == "percent" else f"{limit:.10g}"
        return field, _LIMITS[error["type"]].format(shown)
    if field in YEARS:
        return field, "Enter both years, or neither."
    wanted = {"whole": "Enter a whole number.", "choice": "Choose from the list."}
    return field, wanted.get(field.kind, "Enter a number.")
