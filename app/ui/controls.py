"""Icons, buttons and the things that open."""

from base64 import b64encode
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

ButtonKind = Literal["primary", "secondary", "quiet", "danger"]
_BUTTONS: dict[str, dict[str, Any]] = {
    "primary": {"variant": "filled"},
    "secondary": {"variant": "default"},
    "quiet": {"variant": "subtle"},
    "danger": {"variant": "filled", "color": "#b42318"},
}


def aria(**attributes: Any) -> dict[str, Any]:
    """Spell ARIA attributes for a component: `**aria(label="Close")`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def confirm(question: str) -> dict[str, Any]:
    """Make a button ask before it acts: `**confirm("Delete it?")`. assets/unsaved.js asks."""
    return {"data-confirm": question}


@cache
def _mask(name: str) -> str:
    """Icons travel inside the page, which spares its first load a request for each."""
    svg = (files("streetrisk.assets") / "icons" / f"{name}.svg").read_bytes()
    return f"url(data:image/svg+xml;base64,{b64encode(svg).decode()})"


def icon(name: str) -> Component:
    """Return a picture from assets/icons, in the colour of the text around it."""
    mask = _mask(name)
    return html.Span(
        className="sr-icon",
        style={"maskImage": mask, "WebkitMaskImage": mask},
        **aria(hidden="true"),
    )


def _picture(name: str | None) -> Component | None:
    return icon(name) if name else None


def button(
    label: str, id: Any, kind: ButtonKind = "primary", icon: str | None = None, **props: Any
) -> Component:
    return dmc.Button(label, id=id, leftSection=_picture(icon), **{**_BUTTONS[kind], **props})


def icon_button(label: str, id: Any, icon: str, **props: Any) -> Component:
    """Return a button that shows only a picture. The label is its accessible name."""
    look: dict[str, Any] = {"variant": "subtle", "color": "gray.7", **aria(label=label), **props}
    return dmc.ActionIcon(_picture(icon), id=id, **look)


def link_button(
    label: str,
    href: str,
    kind: ButtonKind = "primary",
    icon: str | None = None,
    download: bool = False,
    **props: Any,
) -> Component:
    """Return a link that looks like a button."""
    return html.A(
        [_picture(icon), label],
        href=href,
        download="" if download else None,
        className=f"sr-link-button sr-link-button-{kind}",
        **props,
    )


def copy_link() -> Component:
    """Return a button that copies the page's address."""
    return html.Button(
        [icon("link"), "Copy link"],
        type="button",
        className="sr-link-button sr-link-button-secondary sr-copy-link",
    )


def help_tip(topic: str, text: Any) -> Component:
    """Return a question mark that opens a short explanation."""
    target = html.Button(
        icon("help"), type="button", className="sr-help", **aria(label=f"About {topic}")
    )
    # The browser's own toggling is lost on the wrapper that Popover adds, so it gets no ARIA role.
    return dmc.Popover(
        [
            dmc.PopoverTarget(target, boxWrapperProps={"className": "sr-help-anchor"}),
            dmc.PopoverDropdown(html.Div(text, role="note", tabIndex=0), className="sr-help-text"),
        ],
        width=320,
        shadow="md",
        withArrow=True,
        withRoles=False,
        trapFocus=True,
        returnFocus=True,
    )


def folded(title: str, *children: Any, open: bool = False) -> Component:
    """Return a section that starts closed."""
    return html.Details(
        [html.Summary(title), html.Div(list(children), className="sr-stack")],
        open=open,
        className="sr-folded",
    )


def dialog(id: Any, title: str, *children: Any, **props: Any) -> Component:
    """Return a modal window, shown while its `opened` property is true."""
    body = html.Div(list(children), className="sr-stack")
    return dmc.Modal(body, id=id, title=title, centered=True, **props)
