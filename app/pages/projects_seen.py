"""Keeping a page from replacing an entry that was changed in another window.

Entries save one at a time, and answers can overtake each other, so one revision for the whole
plan would refuse a fast typist. The browser lists the values that each field has shown instead.
"""

import json
from contextlib import suppress
from typing import Any

from dash import ALL, Input, Output, State, dcc
from dash.development.base_component import Component

from ..server.guard import clientside
from ..store.documents import CONFLICT
from ..store.errors import ConflictError

_STORE = "projects-seen"
SEEN = State(_STORE, "data")

clientside(
    """(named, keyed, seen) => {
      const shown = dash_clientside.callback_context.inputs_list.flat()
        .map(({id, value}) => JSON.stringify([id, value ?? ""]));
      return [...new Set([...seen, ...shown])];
    }""",
    Output(_STORE, "data"),
    Input({"projects": ALL, "name": ALL}, "value"),
    Input({"projects": ALL, "key": ALL}, "value"),
    SEEN,
)


def store() -> Component:
    return dcc.Store(_STORE, data=[])


def require_seen(seen: list[str], field: dict[str, Any], stored: Any) -> None:
    """Refuse to replace a stored value that this page's field has never shown."""
    shown = [_plain(value) for identity, value in map(json.loads, seen) if identity == field]
    if stored is not None and _plain(stored) not in shown:
        raise ConflictError(CONFLICT)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return set(value)
    with suppress(TypeError, ValueError):
        return f"{float(value):.6f}"
    return (value or "").strip()
