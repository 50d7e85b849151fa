"""Colours that readers with any common colour blindness can tell apart, and the charts' theme."""

from collections.abc import Mapping, Sequence

from fishwell.warehouse.report.figure import Spec

# Okabe and Ito's (2008) palette, without its yellow, which is lost on white.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, BLACK = "#cc79a7", "#56b4e9", "#000000"
GREY, PALE, INK = "#737d85", "#dfe4e8", "#1b2a35"
LAND = "#dccfb4"

_PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
_DASHES = ([1, 0], [6, 4], [1, 4], [9, 4, 1, 4])
_FONT = "Helvetica Neue, Helvetica, Arial, sans-serif"
_SOFT = "#4d5b66"

THEME: Spec = {
    "font": _FONT,
    "background": "white",
    "padding": 4,
    # Vega-Lite would put titles into expressions to describe each mark. The caption describes all.
    "aria": False,
    "view": {"stroke": None},
    "axis": {
        "domainColor": "#aab4bc",
        "tickColor": "#aab4bc",
        "gridColor": "#edf0f2",
        "labelColor": _SOFT,
        "labelFontSize": 11,
        "labelSeparation": 6,
        "titleColor": _SOFT,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titlePadding": 8,
    },
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6},
    "legend": {
        "orient": "top",
        "offset": 10,
        "layout": {"margin": 28},
        "labelColor": INK,
        "labelFontSize": 12,
        "labelLimit": 220,
        "titleColor": _SOFT,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titleLimit": 320,
        "columnPadding": 14,
        "gradientThickness": 10,
        "gradientLength": 240,
        "symbolStrokeWidth": 2.5,
        "symbolOpacity": 1,
    },
    "header": {"labelColor": INK, "labelFontSize": 12, "labelFontWeight": 600, "labelPadding": 4},
    "title": {"anchor": "start", "color": INK, "fontSize": 14, "subtitleColor": _SOFT},
    "line": {"strokeWidth": 2, "strokeCap": "round", "strokeJoin": "round"},
    "mark": {"color": BLUE},
    "text": {"color": _SOFT, "fontSize": 11},
}


def colour(
    field: str, names: Sequence[str], title: str | None = None, fixed: Mapping[str, str] = {}
) -> Spec:
    """A colour for each name: the one in `fixed`, or else the next that is free."""
    scale = {"domain": list(names), "range": [shade for shade, _ in _styles(names, fixed)]}
    return {"field": field, "type": "nominal", "scale": scale, "title": title}


def strokes(
    field: str, names: Sequence[str], title: str | None = None, fixed: Mapping[str, str] = {}
) -> Spec:
    """The encodings of lines: `colour`, and dashes as well once the colours run out."""
    channels = {"color": colour(field, names, title, fixed)}
    dashes = [dash for _, dash in _styles(names, fixed)]
    if any(dash != _DASHES[0] for dash in dashes):
        scale = {"domain": list(names), "range": dashes}
        channels["strokeDash"] = channels["color"] | {"scale": scale}
        channels["color"]["legend"] = {"symbolType": "stroke", "symbolSize": 500}
    return channels


def in_turn(field: str) -> Spec:
    """Colours for the few values that are on show, whichever they are."""
    scale = {"range": list(_PALETTE)}
    return {"field": field, "type": "nominal", "sort": None, "scale": scale, "title": None}


def ramp(field: str, title: str, scheme: str | Spec = "viridis", **scale: object) -> Spec:
    return {
        "field": field,
        "type": "quantitative",
        "scale": {"scheme": scheme, **scale},
        "legend": {"title": title},
    }


def _styles(names: Sequence[str], fixed: Mapping[str, str]) -> list[tuple[str, list[int]]]:
    taken = {fixed[name] for name in names if name in fixed}
    styles = [(shade, dash) for dash in _DASHES for shade in _PALETTE]
    free = [(shade, dash) for shade, dash in styles if shade not in taken or dash != _DASHES[0]]
    others = [name for name in names if name not in fixed]
    given = {name: free[place % len(free)] for place, name in enumerate(others)}
    return [given.get(name) or (fixed[name], _DASHES[0]) for name in names]
