"""The Data page's controls. Each is drawn with a note of what changing it means."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

import dash_mantine_components as dmc
from dash.development.base_component import Component

from ....models.schema.cautions import Caution
from ....models.schema.inputs import Inputs
from ...study.inputs.input_edits import stored_choice
from ...ui import kit
from ...ui.amounts import Unit, amount_text

FIELD = "data-field"
ACTION = "data-action"
# Headings are trimmed, so none can be this.
_NOTHING = " "
# Otherwise every list on the page holds all its options while it is closed.
_LIGHT: dict[str, Any] = {"comboboxProps": {"keepMounted": False}}

# What a control changes: a kind from study/inputs/input_edits.py, then that kind's arguments.
Edit = Sequence[Any]


class Entry(TypedDict):
    """A control as it was drawn: what it changes, its value, and the choice that was stored."""

    edit: list[Any]
    value: Any
    stored: Any
    # For an amount, which is typed as text.
    unit: Unit | None


def on_page(sentences: Iterable[object]) -> list[str]:
    """Reword remedies that also speak of the command line, for someone who is on this page."""
    elsewhere = r" on the Data page[^.]*study\.toml"
    return [re.sub(r" \(`\w+`\)", "", re.sub(elsewhere, " below", str(s))) for s in sentences]


def cautions_on_page(cautions: Iterable[Caution]) -> Component | None:
    return kit.cautions(cautions, reword=on_page)


def plain(value: Any) -> Any:
    """Return a control's value, or None for any of the ways in which controls say "nothing"."""
    return None if value in ("", [], _NOTHING) else value


class Form:
    """Makes controls, and keeps in `entries` each one's edit, its value and what was stored."""

    def __init__(self, inputs: Inputs, editable: bool) -> None:
        self.inputs, self.editable = inputs, editable
        self.entries: dict[str, Entry] = {}

    def select(
        self,
        edit: Edit,
        label: str,
        options: Mapping[str, str],
        value: str | None,
        *,
        hide_label: bool = False,
        **props: Any,
    ) -> Component:
        """Return a list to choose from. The option "" stands for no choice."""
        named: dict[str, Any] = kit.aria(label=label) if hide_label else {"label": label}
        data: Any = [{"value": key or _NOTHING, "label": text} for key, text in options.items()]
        return dmc.Select(
            data=data, **named, **self._field(edit, value or _NOTHING), **_LIGHT, **props
        )

    def many(self, edit: Edit, label: str, options: list[str], values: list[str]) -> Component:
        return dmc.MultiSelect(
            label=label,
            data=options,
            searchable=True,
            **_LIGHT,
            placeholder="" if values else "None",
            **self._field(edit, values),
        )

    def text(self, edit: Edit, label: str, value: str | None, **props: Any) -> Component:
        return kit.text_field(label=label, **self._field(edit, value or ""), **props)

    def number(
        self, edit: Edit, label: str | None, value: Any, unit: Unit, **props: Any
    ) -> Component:
        field = self._field(edit, amount_text(value, unit))
        self.entries[field["id"]["key"]]["unit"] = unit
        return kit.number_field(label=label, unit=unit, **field, **props)

    def button(self, edit: Edit, label: str, kind: Any = "secondary", **props: Any) -> Component:
        id = {"type": ACTION, "key": self._enter(edit, None)}
        return kit.button(label, id, kind, disabled=not self.editable, **props)

    def _field(self, edit: Edit, value: Any) -> dict[str, Any]:
        id = {"type": FIELD, "key": self._enter(edit, value)}
        return {"id": id, "value": value, "disabled": not self.editable}

    def _enter(self, edit: Edit, value: Any) -> str:
        # The same control keeps its id from one drawing to the next, and so keeps the focus.
        key = hashlib.sha256(json.dumps(edit).encode()).hexdigest()[:16]
        stored = stored_choice(self.inputs, edit)
        self.entries[key] = {"edit": list(edit), "value": value, "stored": stored, "unit": None}
        return key
