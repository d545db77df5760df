"""What every figure shares: a journal's size, and curves that differ in grey too."""

import base64
import io
import math
import textwrap
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

P = ParamSpec("P")
R = TypeVar("R")

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.9",
    "lines.linewidth": 1.2,
    "lines.markersize": 5,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "svg.fonttype": "none",
    "svg.hashsalt": "socbench",
    "text.parse_math": False,  # A $ in a user's label is a dollar sign.
    "text.usetex": False,
}
_COLOURS = (
    *("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#882255", "#777777", "#332288", "#999933", "#ee3377"),
)
_DASHES = ["-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 2.5))]
_MARKERS = "os^Dv<>PX*h"


def styled(function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def wrapped(*arguments: P.args, **keywords: P.kwargs) -> R:
        with matplotlib.rc_context(_SETTINGS):
            return function(*arguments, **keywords)

    return wrapped


def style(k: int, **changes: Any) -> dict[str, Any]:
    """No two of the first 110 have the same dashes, marker and fill."""
    colour = _COLOURS[k % len(_COLOURS)]
    return {
        "color": colour,
        "linestyle": _DASHES[k % len(_DASHES)],
        "marker": _MARKERS[k % len(_MARKERS)],
        "markerfacecolor": "white" if k % 2 else colour,
    } | changes


def panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = math.ceil(count / columns)
    size = (4.2, 3.1) if count == 1 else (3.5 * columns - 0.7, 3.1 * rows - 0.8)
    # The panels fill the figure, and saving widens it to take in their labels. A layout engine
    # would double the time that a report takes.
    page = Figure(figsize=size)
    page.subplots_adjust(0, 0, 1, 1, wspace=0.3, hspace=0.42)
    return page, [page.add_subplot(rows, columns, k + 1) for k in range(count)]


def add_legend(page: Figure) -> None:
    """Beside the panels, where it hides no curve."""
    lines = {str(line.get_label()): line for axes in page.axes for line in axes.get_lines()}
    lines = {label: line for label, line in lines.items() if not label.startswith("_child")}
    if lines:
        labels = [textwrap.fill(label, 42, max_lines=3) for label in lines]
        columns = math.ceil(sum(1 + label.count("\n") for label in labels) / 18)
        page.legend(
            lines.values(),
            labels,
            loc="center left",
            bbox_to_anchor=(1.01, 0.5),
            handlelength=3.6,
            ncols=columns,
        )


@styled
def render(page: Figure, kind: str) -> bytes:
    """As "pdf", "png" or "svg", with no date in it, so that the same data give the same bytes."""
    buffer = io.BytesIO()
    metadata: Any = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with warnings.catch_warnings(action="ignore"):  # Such as for a glyph that the font lacks.
        page.savefig(buffer, format=kind, dpi=200, bbox_inches="tight", metadata=metadata)
    return buffer.getvalue()


class Image(NamedTuple):
    """A figure for the report, with its data in `source`."""

    title: str
    caption: str
    source: str


def image(title: str, caption: str, page: Figure) -> Image:
    data = base64.b64encode(render(page, "svg")).decode()
    return Image(title, caption, f"data:image/svg+xml;base64,{data}")
