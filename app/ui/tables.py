"""Tables: a sortable grid for long ones, and plain HTML for short ones."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import dash_ag_grid as dag
import pandas as pd
from dash import Input, html, set_props
from dash.development.base_component import Component

from ...models.schema import formatting
from .controls import aria

# A DataFrame, or a list of dictionaries.
Rows = Any

# assets/grid.js prints the same in the browser, where numbers must stay numbers to sort.
FORMATS: dict[str, Callable[[float], str]] = {
    "count": lambda value: f"{value:,.0f}",
    "rank": lambda value: f"{value:.0f}",
    "number": formatting.number,
    "miles": formatting.number,
    "dollars": formatting.dollars,
    "percent": formatting.percent,
}
# A column's `extra` that puts a place's name over its extent. Give the grid a `rowHeight` of 46.
TWO_LINES = {"cellRenderer": "Place"}
_SELECTION_LISTENERS = {
    "cellKeyDown": ["selectOnEnter(params)"],
    "rowSelected": ["reportChoice(params, setEventData)"],
}


@dataclass(frozen=True)
class Column:
    """`extra` holds further AG Grid column options."""

    field: str
    title: str
    kind: Literal["text", "count", "number", "dollars", "percent", "miles", "rank"] = "text"
    width: int | None = None
    help: str = ""
    extra: Mapping[str, Any] | None = None

    def definition(self) -> dict[str, Any]:
        """Return the column as AG Grid describes one."""
        made: dict[str, Any] = {"field": self.field, "headerName": self.title}
        if self.kind == "text":
            made |= {"tooltipField": self.field, "flex": 1, "minWidth": 130}
        else:
            made |= {
                "type": "rightAligned",
                "width": 64 if self.kind == "rank" else 112,
                "valueFormatter": {"function": f"formatNumber('{self.kind}', params.value)"},
                "sortingOrder": ["asc", "desc"] if self.kind == "rank" else ["desc", "asc"],
            }
        if self.width:
            made |= {"width": self.width, "minWidth": min(self.width, 50), "flex": 0}
        if self.help:
            made["headerTooltip"] = self.help
        return {**made, **(self.extra or {})}


def records(rows: Rows, columns: Sequence[Column], *more_fields: str) -> list[dict[str, Any]]:
    """Return the rows as JSON can carry them. A list of records keeps all its fields."""
    if isinstance(rows, pd.DataFrame):
        wanted = dict.fromkeys([*(column.field for column in columns), *more_fields])
        frame = pd.DataFrame(rows[[name for name in wanted if name in rows.columns]])
        return json.loads(frame.to_json(orient="records", date_format="iso") or "[]")
    return [dict(row) for row in rows]


def grid(
    id: Any,
    rows: Rows,
    columns: Sequence[Column],
    *,
    label: str,
    height: int | Literal["fill", "auto"] = 360,
    select: Literal["one", "many"] | None = None,
    row_id: str | None = None,
    empty: str = "No rows",
    **options: Any,
) -> Component:
    """Return a sortable table. Other keywords are AG Grid options."""
    defaults: dict[str, Any] = {
        "rowHeight": 34,
        "animateRows": False,
        # A screen reader follows the order in the page, and not the one on the screen.
        "ensureDomOrder": True,
        "tooltipShowMode": "standard",
        "enableBrowserTooltips": True,
        "suppressMovableColumns": True,
        "suppressFieldDotNotation": True,
        "localeText": {"noRowsToShow": empty, "noMatchingRows": "Nothing matches"},
        "domLayout": "autoHeight" if height == "auto" else "normal",
        # Tab leaves the grid, and the arrow keys move within it.
        "tabToNextCell": {"function": "leaveGrid()"},
        "tabToNextHeader": {"function": "leaveGrid()"},
    }
    if select:
        many = select == "many"
        defaults["rowSelection"] = {
            "mode": "multiRow" if many else "singleRow",
            "checkboxes": many,
            "enableClickSelection": True,
            **({"headerCheckbox": False, "enableSelectionWithoutKeys": True} if many else {}),
        }
    table = dag.AgGrid(
        id=id,
        rowData=records(rows, columns, *filter(None, [row_id])),
        columnDefs=[column.definition() for column in columns],
        defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True, "cellDataType": False},
        dashGridOptions={**defaults, **options},
        getRowId=f"'' + params.data.{row_id}" if row_id else None,
        eventListeners=_SELECTION_LISTENERS if select else None,
        style={"height": {"fill": "100%", "auto": None}.get(str(height), height)},
    )
    looks = ["sr-grid"]
    if height == "fill":
        looks.append("sr-grid-fill")
    if select:
        looks.append("sr-grid-pick")
    return html.Div(table, className=" ".join(looks), role="group", **aria(label=label))


def chosen_row(id: str) -> Input:
    """Return an input that reports, as its `data`, a row that the user has chosen.

    `selectedRows` also reports when a grid is cleared, redrawn or set from a callback. Where one
    callback hears a map too, such a report overtakes a click, and Dash drops the click's answer.
    """
    return Input(id, "eventData")


def show_selected(id: str, row_id: str | None, *, scroll: bool = True) -> None:
    """From a callback, select one row of a grid and bring it into view, or select none."""
    set_props(id, {"selectedRows": {"ids": [row_id]} if row_id else []})
    if row_id and scroll:
        set_props(id, {"scrollTo": {"rowId": row_id, "rowPosition": "middle"}})


def _cell(value: Any, column: Column) -> Component:
    look = None if column.kind == "text" else "sr-number"
    if isinstance(value, Component | list):
        return html.Td(value, className=look)
    if pd.isna(value):
        return html.Td(formatting.MISSING, className=look)
    if column.kind == "text" or isinstance(value, str):
        return html.Td(str(value), className=look)
    return html.Td(FORMATS[column.kind](value), className=look)


def simple(rows: Rows, columns: Sequence[Column], *, label: str) -> Component:
    """Return a short table. A cell may hold a component."""
    listed: Any = rows.to_dict("records") if isinstance(rows, pd.DataFrame) else rows
    head = [
        html.Th(
            column.title,
            scope="col",
            title=column.help or None,
            className=None if column.kind == "text" else "sr-number",
            style={"width": column.width},
        )
        for column in columns
    ]
    body = [html.Tr([_cell(row.get(c.field), c) for c in columns]) for row in listed]
    table = html.Table([html.Thead(html.Tr(head)), html.Tbody(body)], **aria(label=label))
    # It scrolls sideways on a narrow screen, so the keyboard must be able to reach it.
    return html.Div(table, className="sr-table", tabIndex=0, role="group", **aria(label=label))
