"""The shapes of a KML file. It is read here and not by GDAL, so that no link is ever followed."""

import html
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely
import shapely.errors
from pyproj import CRS

from ...schema.cautions import notable
from ...schema.errors import InputError
from . import limits
from .delimited import to_utf8
from .table import Table
from .text import as_text

_REMEDY = "In Google Earth or My Maps, save the places themselves as KML or KMZ."
# ArcGIS writes a feature's columns as a table in its description.
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.I)


def is_kml(opening: bytes) -> bool:
    """Say whether a file that starts with these bytes is KML."""
    return opening.startswith(b"<") and bool(re.search(rb"<(\w+:)?kml[\s>]", opening))


def read_kml(data: bytes, encoding: str | None = None) -> Table:
    """Return a row for each placemark: its `name`, `description`, `folder` and other data."""
    declared = re.match(
        rb"""<\?xml[^>]*encoding=["'](iso-8859-\d|windows-125\d|gbk|shift_jis)["']""", data, re.I
    )
    data, cautions = to_utf8(data, encoding or (declared[1].decode() if declared else None))
    if b"<!DOCTYPE" in data or b"<!ENTITY" in data:
        raise InputError("The KML file defines entities, which can point to other files.", _REMEDY)
    try:
        root = ElementTree.fromstring(data.decode().lstrip("\ufeff \t\r\n"))
        placemarks = list(root.iterfind(".//{*}Placemark"))
        limits.check_rows(len(placemarks))
        shapes = np.array([_shape(placemark) for placemark in placemarks], dtype=object)
    except (ElementTree.ParseError, ValueError, shapely.errors.ShapelyError):
        raise InputError("The KML file is damaged or cut short.", "Export it again.") from None
    links = len(root.findall(".//{*}NetworkLink"))
    if shapely.is_missing(shapes).all():
        only_links = ", only links to other files, which are not followed" if links else ""
        raise InputError(f"The KML file holds no shapes{only_links}.", _REMEDY)
    if links:
        cautions.append(
            notable(
                "links_not_followed", "Did not follow {links:link} to other files.", links=links
            )
        )
    folders = {
        placemark: folder.findtext("{*}name")
        for folder in root.iterfind(".//{*}Folder")
        for placemark in folder.iterfind("{*}Placemark")
    }
    cells = pd.DataFrame([{"folder": folders.get(p), **_values(p)} for p in placemarks])
    cells = pd.DataFrame({name: as_text(cells[name].astype("str")) for name in cells.columns})
    return Table(cells.dropna(axis=1, how="all"), shapes, CRS.from_epsg(4326), cautions)


def _values(placemark: Element) -> dict[str, str | None]:
    description = placemark.findtext("{*}description") or ""
    in_table = {
        html.unescape(k).strip(): html.unescape(v) for k, v in _TABLE_ROW.findall(description)
    }
    values = {
        "name": placemark.findtext("{*}name"),
        "description": None if in_table else description,
        "date": placemark.findtext("{*}TimeStamp/{*}when"),
        **in_table,
    }
    for item in placemark.iterfind(".//{*}Data"):
        values[item.get("name") or "data"] = item.findtext("{*}value")
    for item in placemark.iterfind(".//{*}SimpleData"):
        values[item.get("name") or "data"] = item.text
    return values


def _shape(placemark: Element) -> shapely.Geometry | None:
    """Return the areas, or else the lines, or else the points: a point beside an area labels it."""
    areas = [
        shapely.Polygon(outer, _paths(polygon, "{*}innerBoundaryIs/{*}LinearRing", 3))
        for polygon in placemark.iterfind(".//{*}Polygon")
        for outer in _paths(polygon, "{*}outerBoundaryIs/{*}LinearRing", 3)
    ]
    if areas:
        return areas[0] if len(areas) == 1 else shapely.MultiPolygon(areas)
    lines = _paths(placemark, ".//{*}LineString", 2) + _paths(placemark, ".//{*}LinearRing", 3)
    if lines:
        return shapely.LineString(lines[0]) if len(lines) == 1 else shapely.MultiLineString(lines)
    points = [path[0] for path in _paths(placemark, ".//{*}Point", 1)]
    if points:
        return shapely.Point(points[0]) if len(points) == 1 else shapely.MultiPoint(points)
    return None


def _paths(parent: Element, where: str, fewest: int) -> list[np.ndarray]:
    """Return the longitudes and latitudes of each such element that has enough of them."""
    paths = []
    for element in parent.iterfind(where):
        text = ",".join(
            part.strip() for part in (element.findtext("{*}coordinates") or "").split(",")
        )
        path = np.array([vertex.split(",")[:2] for vertex in text.split()], float).reshape(-1, 2)
        if len(path) != len(text.split()):
            raise ValueError("a vertex needs a longitude and a latitude")
        if len(path) >= fewest:
            paths.append(path)
    return paths
