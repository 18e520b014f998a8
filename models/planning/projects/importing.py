"""Make projects from an uploaded layer: one a feature, with its costs if it has them."""

import re
from collections import defaultdict
from collections.abc import Mapping

import geopandas as gpd
import pandas as pd

from ...diagnosis.catalogue.countermeasure import Countermeasure
from ...intake.files.numbers import parse_numbers
from ...schema.errors import InputError
from ...schema.formatting import count, listing
from ...schema.results import Fitted
from .plan import Project, Treatment
from .sites import site_at, site_name

MOST_FEATURES = 5000
_MOST_ROWS_NAMED = 12
# For each field, the headings that mean it, without case or punctuation. Shapefiles cut at ten.
_HEADINGS = {
    "name": ("name", "projectname", "project", "title", "place", "location"),
    "treatments": ("treatments", "treatment", "countermeasures", "countermeasure"),
    "construction_cost": ("constructioncost", "constructi", "buildcost", "capitalcost", "cost"),
    "yearly_upkeep": ("yearlyupkeep", "upkeep", "annualupkeep", "annualmaintenance", "maintenance"),
    "life_years": ("lifeyears", "servicelife", "life"),
    "group": ("group",),
    "funding": ("alwaysfund", "alwaysfun"),
}
_FUNDING = {"yes": "in", "true": "in", "1": "in", "no": "open", "false": "open", "0": "open"}
_NUMBERS = ("construction_cost", "yearly_upkeep", "life_years")


def projects_from_layer(
    results: Fitted, layer: gpd.GeoDataFrame, catalogue: Mapping[str, Countermeasure]
) -> tuple[list[Project], list[str]]:
    """Return the projects, and sentences that account for every feature and entry."""
    projects, columns, faults = read_projects(results, layer, catalogue)
    used = listing(
        [f'"{name}" as the {field.replace("_", " ")}' for field, name in columns.items()]
    )
    notices = [f"{count(len(layer), 'feature')} read, and {count(len(projects), 'project')} made."]
    if used:
        notices.append(f"Read {used}.")
    return projects, notices + faults


def read_projects(
    results: Fitted, layer: gpd.GeoDataFrame, catalogue: Mapping[str, Countermeasure]
) -> tuple[list[Project], dict[str, str], list[str]]:
    """Return the projects, the column that gave each field, and what could not be used."""
    if len(layer) > MOST_FEATURES:
        cause = f"The layer has {len(layer):,} features, and each would be a project."
        raise InputError(cause, f"Use a layer of at most {MOST_FEATURES:,}.")
    plain = {re.sub(r"[^a-z]", "", str(name).lower()): name for name in layer.columns}
    columns = {
        field: plain[found[0]]
        for field, headings in _HEADINGS.items()
        if (found := [heading for heading in headings if heading in plain])
    }
    texts = pd.DataFrame({field: layer[name] for field, name in columns.items()}, layer.index)
    numbers = {field: _numbers(texts[field]) for field in _NUMBERS if field in columns}
    measures = {
        text.casefold(): item for item in catalogue.values() for text in (item.key, item.name)
    }
    projects: list[Project] = []
    faults: dict[str, list[int]] = defaultdict(list)
    for row, geometry in enumerate(layer.geometry.to_crs(results.fit.segments.crs or "")):
        if geometry is None or geometry.is_empty:
            faults["Left out, with no position"].append(row + 1)
            continue
        try:
            site = site_at(results, geometry)
        except InputError:
            faults["Left out, at no street or intersection of this study"].append(row + 1)
            continue
        given = {
            str(field): str(value).strip() for field, value in texts.iloc[row].dropna().items()
        }
        project = Project(name=given.pop("name", "")[:200] or site_name(results, site), site=site)
        for field, text in given.items():
            if not text:
                continue
            try:
                value: object = numbers[field][row] if field in numbers else text
                if field == "funding":
                    value = _FUNDING[text.casefold().removesuffix(".0")]
                if field == "treatments":
                    named = dict.fromkeys(filter(None, map(str.strip, text.casefold().split(";"))))
                    value = [_treatment(name, measures) for name in named]
                    if len({treatment.countermeasure.key for treatment in value}) < len(value):
                        raise InputError("A treatment is given twice.")
                project = project.changed(**{field: value})
            except (KeyError, InputError):
                faults[f'Added without "{columns[field]}", which cannot be used'].append(row + 1)
        projects.append(project)
    return projects, columns, [f"{fault}: {_rows(rows)}." for fault, rows in faults.items()]


def _treatment(text: str, measures: Mapping[str, Countermeasure]) -> Treatment:
    """Read a catalogue name, which may end with a share of crashes, "(40%)", or "(3 units)"."""
    if text not in measures and (several := re.fullmatch(r"(.+?)\s*\((\d+) units?\)", text)):
        return _treatment(several[1], measures).changed(units=int(several[2]))
    found = None if text in measures else re.fullmatch(r"(.+?)\s*\((\d+(?:\.\d+)?)\s*%\)", text)
    name, share = (found[1], float(found[2]) / 100) if found else (text, None)
    return Treatment.parse({"countermeasure": measures[name], "share": share})


def _numbers(values: pd.Series) -> list[float]:
    if pd.api.types.is_numeric_dtype(values):
        return values.astype(float).tolist()
    text = values.astype("str")
    numbers = parse_numbers(text)
    # No price has three decimals, so "1.200" may well mean 1,200. It is reported, not guessed.
    doubtful = text.str.fullmatch(r"\D*[1-9]\d{0,2}[.,]\d{3}\D*") & (numbers < 1000)
    return numbers.mask(doubtful).tolist()


def _rows(rows: list[int]) -> str:
    shown = [str(row) for row in rows[:_MOST_ROWS_NAMED]]
    if len(rows) > _MOST_ROWS_NAMED:
        shown.append(f"{len(rows) - _MOST_ROWS_NAMED} more")
    return f"{'feature' if len(rows) == 1 else 'features'} {listing(shown)}"
