"""The rule of store/merging.py, for a page that saves each entry as it is made.

Entries save one at a time, and answers can overtake each other, so one revision for the whole
page would refuse a fast typist. The browser lists the values that each field has shown instead.
"""

import json
from contextlib import suppress
from typing import Any

from dash import Input, Output, State, dcc
from dash.development.base_component import Component

from ..server.guard import clientside
from ..store.errors import ConflictError
from ..store.merging import CONFLICT
from .amounts import read_amount


class ShownValues:
    """The values shown by fields whose ids match the patterns. Give `state` to their callback."""

    def __init__(self, store_id: str, *patterns: Any) -> None:
        self.id, self.state = store_id, State(store_id, "data")
        clientside(
            """(...given) => {
              const shown = dash_clientside.callback_context.inputs_list.flat()
                .map(({id, value}) => JSON.stringify([id, value ?? ""]));
              return [...new Set([...given.at(-1), ...shown])];
            }""",
            Output(store_id, "data"),
            *(Input(pattern, "value") for pattern in patterns),
            self.state,
        )

    def store(self) -> Component:
        return dcc.Store(self.id, data=[])


def require_shown(shown_values: list[str], field: Any, stored: Any) -> None:
    """Refuse to replace a stored value that this page's field has never shown."""
    shown = [
        _plain(value) for identity, value in map(json.loads, shown_values) if identity == field
    ]
    if stored is not None and _plain(stored) not in shown:
        raise ConflictError(CONFLICT)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return set(value)
    if isinstance(value, int | float):
        # A field shows dollars only to the cent.
        return round(value, 2 if abs(value) > 100 else 6)
    for unit in ("percent", "dollars"):
        with suppress(ValueError):
            if (amount := read_amount(value, unit)) is not None:
                return _plain(amount)
    return (value or "").strip()
