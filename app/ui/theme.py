"""The interface's own colours and type. Colours that carry data are in the vocabulary."""

from typing import Any

# assets/base.css names the same colours for the style sheets.
INK = "#1b2733"
MUTED = "#566270"
RULE = "#e1e5ea"
ACCENT = "#1a5c96"
FONT = '"Source Sans Pro", system-ui, sans-serif'

_BRAND = [
    *("#edf4fa", "#d8e7f4", "#b1cee8", "#86b2da", "#5d97ca"),
    *("#3779b3", ACCENT, "#144c7e", "#103d65", "#0c2e4d"),
]

MANTINE: dict[str, Any] = {
    "fontFamily": FONT,
    "black": INK,
    "colors": {"brand": _BRAND},
    "primaryColor": "brand",
    "defaultRadius": 6,
    "cursorType": "pointer",
    "respectReducedMotion": True,
    "headings": {"fontFamily": FONT, "fontWeight": "600"},
    "components": {
        "Select": {"defaultProps": {"allowDeselect": False, "checkIconPosition": "right"}},
        # The steppers have no accessible names, and the arrow keys do the same job.
        "NumberInput": {"defaultProps": {"hideControls": True}},
        "InputWrapper": {
            "defaultProps": {"inputWrapperOrder": ["label", "input", "description", "error"]}
        },
        # Otherwise React suspends a hidden tab, and its maps and grids lose their state.
        "Tabs": {"defaultProps": {"keepMountedMode": "display-none"}},
        "Modal": {
            "defaultProps": {
                "closeButtonProps": {"aria-label": "Close"},
                "overlayProps": {"color": "#14283c", "backgroundOpacity": 0.45},
            }
        },
        "Notification": {"defaultProps": {"closeButtonProps": {"aria-label": "Dismiss"}}},
    },
}
