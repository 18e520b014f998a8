"""Read a street file, with every guess on show."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import Caution, notable, routine
from ...schema.errors import InputError
from ...schema.inputs import LEAVE_OUT, StreetSource
from ...schema.vocabulary import METRES_PER_MILE, USED
from ..files import columns, meanings
from ..files.columns import Roles
from ..files.meanings import Meaning
from ..files.members import about
from ..files.osm import OSM_CREDIT
from ..files.text import as_text, quoted, spread, squash
from ..geometry.layers import load_layer
from ..geometry.placing import Landmarks, local_crs, project
from ..geometry.positions import POSITION_ROLES
from .attributes import guess_attribute_columns, street_measures
from .classes import guess_class_column, guess_classes, is_ramp_class
from .in_use import closed_reasons, guess_use_columns
from .mileposts import MILEPOSTS, along_lines, guess_milepost_columns, read_mileposts
from .naming import guess_name_columns, street_names
from .owners import guess_owner_column, street_owners

STREET_ROLES = (
    *("id", "name", "class", "traffic", "speed", "lanes", "oneway", "other_names", "route"),
    *("owner", "status", "access", "route_id", *MILEPOSTS, *POSITION_ROLES),
)
NOT_FOR_TRAFFIC = "footpath, driveway or omitted class"
NO_LINE = "no line"
# Places this close are one, so a line no longer than this is none.
SAME_M = 0.01


@dataclass(frozen=True)
class StreetFile:
    """A street file as it was read.

    `streets` has a row for each of the file's, in the study's CRS, with `street_id`, `name`,
    `functional_class`, `owner`, `status`, and the other columns of `StudyData.lines`.
    """

    name: str
    source: StreetSource
    streets: gpd.GeoDataFrame
    crs_name: str
    headings: list[str]
    roles: Roles
    classes: list[Meaning]
    cautions: list[Caution]

    @cached_property
    def landmarks(self) -> Landmarks:
        """The lines, for placing the study's other files."""
        return Landmarks.in_metres(self.streets.geometry[self.streets["status"] != NO_LINE])


def read_street_file(source: StreetSource, base: Path, near: Landmarks | None = None) -> StreetFile:
    """Read a street file. `near`, the crashes or the boundary, settles a missing CRS."""
    name = Path(source.path).name
    layer = load_layer(source, base, kind="lines", near=near, given_as="street")
    cells, cautions = layer.table.cells, layer.table.cautions
    headings = list(cells.columns)
    with about(name):
        crs = local_crs(layer.geometry, layer.crs)
        geometry = project(layer.geometry, layer.crs, crs)
        guessed = _guess_roles(cells, shapely.length(geometry) / METRES_PER_MILE)
        roles = guessed | columns.chosen_roles(source.columns, headings, STREET_ROLES)
        classes, is_ramp, found = _classes(cells, roles, source, cautions)
        measures, speed_unit = street_measures(cells, roles, source.speed_unit, cautions)
    is_line = (shapely.get_dimensions(geometry) == 1) & (shapely.length(geometry) > SAME_M)
    for_traffic = is_line & (classes != LEAVE_OUT).to_numpy()
    status = np.where(is_line, NOT_FOR_TRAFFIC, NO_LINE).astype(object)
    closed = closed_reasons(cells[for_traffic], roles, cautions)
    status[for_traffic] = np.where(closed == "", USED, closed)
    names = street_names(cells, roles, (classes == "Expressway").to_numpy())
    route_id = as_text(cells[roles["route_id"][0]]) if roles["route_id"] else None
    road = names["name"] if route_id is None else route_id
    mileposts = along_lines(read_mileposts(cells, roles), geometry, road)
    numbers = as_text(pd.Series(cells.index + 1))
    streets = gpd.GeoDataFrame(
        {
            "street_id": as_text(cells[roles["id"][0]]) if roles["id"] else numbers,
            **names,
            "functional_class": classes.mask(classes == LEAVE_OUT, "Unknown"),
            "owner": street_owners(cells, roles["owner"]),
            "status": pd.array(status, dtype="str"),
            "ramp": is_ramp,
            "route_id": pd.Series(route_id, cells.index, dtype="str"),
            **dict(zip(MILEPOSTS, mileposts.T, strict=True)),
            **measures,
        },
        geometry=geometry,
        crs=crs,
    )
    if not is_line.any():
        raise InputError("None of its lines has any length.", "Export it again.", name)
    if not is_line.all():
        lost = names["name"][~is_line].dropna().unique()
        among = "[, among them {names}]." if len(lost) else "."
        wording = "Left out {rows:row} with no line" + among
        cautions.append(notable("no_line", wording, rows=(~is_line).sum(), names=quoted(lost, 4)))
    if names["name"].isna().all():
        cautions.append(
            notable(
                "no_street_names",
                "No street names were found, so corridors are traced by direction alone.",
            )
        )
    if {"osmid", "osmwayid"} & set(map(squash, cells.columns)) or "@id" in cells:
        cautions.append(OSM_CREDIT)
    resolved = source.changed(
        layer=layer.source.layer,
        crs=layer.source.crs,
        speed_unit=speed_unit,
        columns=columns.as_settings(roles, guessed),
        classes=meanings.as_settings(found),
    )
    return StreetFile(name, resolved, streets, layer.crs.name, headings, roles, found, cautions)


def _guess_roles(cells: pd.DataFrame, miles: np.ndarray) -> Roles:
    roles = {"class": guess_class_column(cells)}
    roles |= guess_name_columns(cells, roles["class"])
    roles |= guess_attribute_columns(cells, roles["class"])
    roles |= guess_use_columns(cells, [*roles["class"], *roles["name"]])
    roles["owner"] = guess_owner_column(cells, roles["class"])
    return roles | guess_milepost_columns(cells, miles)


def _classes(
    cells: pd.DataFrame, roles: Roles, source: StreetSource, cautions: list[Caution]
) -> tuple[pd.Series, np.ndarray, list[Meaning]]:
    """Return each row's class, whether it is a ramp, and the meaning of each value."""
    if not roles["class"]:
        cautions.append(
            notable(
                "no_classes",
                "No functional classes were found, so every line is a street of class Unknown.",
            )
        )
        return pd.Series("Unknown", cells.index, dtype="str"), np.zeros(len(cells), bool), []
    column = roles["class"][0]
    codes, found = meanings.interpret(cells[column], guess_classes, source.classes)
    if untold := meanings.describe_untold(found):
        cautions.append(
            notable(
                "classes_untold",
                "The class could not be told from [{values}|some values]. "
                "They count as class Unknown.",
                values=untold,
            )
        )
    if any(m.guess and m.means == m.guess and meanings.key_of(m.value).isdecimal() for m in found):
        cautions.append(
            routine(
                "class_codes",
                "The numbers [in “{column}”|for class] were read as FHWA functional class codes.",
                column=column,
            )
        )
    cautions += meanings.unused_cautions(source.classes, found, "class")
    is_ramp = np.array([is_ramp_class(m.value) for m in found])[codes]
    return spread([m.means or "Unknown" for m in found], codes, cells.index), is_ramp, found
