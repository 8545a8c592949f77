"""The look of every workbook."""

from typing import Any

INK, ACCENT, RULE, WASH, MUTED = "#1F3864", "#C55A11", "#D0D7E2", "#EAF0F8", "#595959"
INPUT_INK, INPUT_WASH = "#0000FF", "#FFF9E5"
WARNING_WASH = "#FCE9DC"
SERIES_COLOURS = (
    *("#2F5597", "#ED7D31", "#548235", "#7F7F7F", "#BF9000", "#7030A0", "#00A0B0", "#C00000"),
    *("#8FAADC", "#F4B183", "#A9D18E", "#262626"),
)

_ROLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": INK, "valign": "vcenter"},
    "subtitle": {"font_color": MUTED},
    "heading": {"bold": True, "font_size": 12, "font_color": INK, "valign": "bottom"},
    "text": {"text_wrap": True, "valign": "top"},
    "warning": {"text_wrap": True, "valign": "top", "bg_color": WARNING_WASH, "bottom": 1, "bottom_color": "#FFFFFF"},
    "minor": {"text_wrap": True, "valign": "top", "font_size": 9},
    "key": {"bold": True, "font_size": 15, "font_color": INK, "bg_color": WASH, "valign": "vcenter"},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": INK, "text_wrap": True, "valign": "vcenter"},
    "cell": {"bottom": 1, "bottom_color": RULE, "valign": "top"},
    "total": {"bold": True, "top": 1, "top_color": INK, "bg_color": WASH, "valign": "top"},
    "input": {"font_color": INPUT_INK, "bg_color": INPUT_WASH, "border": 1, "border_color": "#E6D9A8"},
    "plain": {},
}


class Styles:
    """XlsxWriter formats by role, each made once."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._made: dict[Any, Any] = {}

    def __call__(self, role: str, **properties: Any) -> Any:
        key = (role, *sorted(properties.items()))
        if key not in self._made:
            self._made[key] = self._workbook.add_format({**_ROLES[role], **properties})
        return self._made[key]
