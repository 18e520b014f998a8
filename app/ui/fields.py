"""Fields that are typed in.

Left alone, Mantine's fields report their text after a timer, which Enter or a click on a button
can overtake. These report it with the Enter key and on losing the focus, so always before both.
"""

from typing import Any, Literal

import dash_mantine_components as dmc
from dash.development.base_component import Component

from .controls import aria, icon

Unit = Literal["number", "whole", "dollars", "percent"]
# In dollars a comma parts the thousands. In a share or a factor, 0,8 can only mean 0.8.
_UNITS: dict[Unit, dict[str, Any]] = {
    "number": {},
    "whole": {"allowDecimal": False},
    "dollars": {"prefix": "$", "thousandSeparator": ",", "allowedDecimalSeparators": ["."]},
    "percent": {"suffix": "%"},
}


def text_field(id: Any, label: str, value: str | None = None, **props: Any) -> Component:
    return dmc.TextInput(id=id, label=label, value=value or "", debounce=True, **props)


def number_field(
    id: Any, label: Any, value: Any = None, unit: Any = "number", **props: Any
) -> Component:
    """Return a field for a number in a `Unit`. Its callback checks the range: it never clamps."""
    return dmc.NumberInput(
        id=id,
        label=label,
        value="" if value is None else value,
        debounce=True,
        hideControls=True,
        clampBehavior="none",
        **_UNITS[unit],
        **props,
    )


def search_field(id: Any, label: str, placeholder: str, **props: Any) -> Component:
    """Return a field that reports as it is typed in. Nothing may be saved from it."""
    return dmc.TextInput(
        id=id,
        value="",
        placeholder=placeholder,
        leftSection=icon("search"),
        **aria(label=label),
        **props,
    )
