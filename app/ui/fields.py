"""Fields that are typed in.

Left alone, Mantine's fields report their text after a timer, which Enter or a click on a button
can overtake. These report it with the Enter key and on losing the focus, so always before both.
"""

from typing import Any, NoReturn

import dash_mantine_components as dmc
from dash import set_props
from dash.development.base_component import Component

from ..server.guard import FieldError
from .amounts import Unit, amount_text, read_amount
from .controls import aria, icon


def text_field(id: Any, label: str, value: str | None = None, **props: Any) -> Component:
    return dmc.TextInput(id=id, label=label, value=value or "", debounce=True, **props)


def number_field(
    id: Any, label: Any, value: Any = None, unit: Unit = "number", **props: Any
) -> Component:
    """Return a field for an amount. It reports text, which its callback reads with `amount`.

    Mantine's own number field drops the keys that it does not like, so that 1.5M becomes 1.5.
    """
    return text_field(id, label, amount_text(value, unit), **props)


def amount(field: Any, typed: object, unit: Unit = "number") -> float | int | None:
    """Return what was typed in a `number_field`. If it is no amount, say so there, and stop."""
    try:
        value = read_amount(typed, unit)
    except ValueError as error:
        refuse(field, str(error))
    set_props(field, {"error": None})
    return value


def refuse(field: Any, why: str) -> NoReturn:
    """Stop a callback, and say at a field what is wrong with it."""
    set_props(field, {"error": why})
    raise FieldError(why)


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
