"""A page as one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import io
from importlib import resources
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from simkit.cli.report.page import FrontChart, ItemChart, Page, Picture
from simkit.plots.canvas import narrow
from simkit.results.base import Result
from simkit.results.notes import by_urgency, grouped
from simkit.text import printable

_MOST_SVG_BYTES, _NOTES_AT_THE_TOP = 1_500_000, 3
# As text, not outlines, names are drawn in the browser's fonts, which cover every script.
_SVG_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "simkit"}
_FACTS = {
    "replications": "Scenarios measured",
    "search_runs": "Runs simulated in the search",
    "algorithm": "Search method",
    "method": "Method",
    "engine": "Engine",
    "seed": "Seed",
}


def render(page: Page, result: Result) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simkit.cli.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"image": _image, "for_phone": _for_phone}
    environment.filters["kind"] = lambda block: type(block).__name__
    scripts = [_asset("print.js")]
    if any(isinstance(block, ItemChart) for block in page.blocks()):
        scripts.append(_asset("items.js"))
    if any(isinstance(block, FrontChart) for block in page.blocks()):
        from plotly.offline import get_plotlyjs

        scripts += [Markup(get_plotlyjs()), _asset("front.js")]
    urgent, routine = map(grouped, by_urgency(result.notes))
    return environment.get_template("report.html").render(
        page=page,
        sections=[section for section in page.sections if section.blocks],
        notes=urgent[:_NOTES_AT_THE_TOP],
        other_notes=[*urgent[_NOTES_AT_THE_TOP:], *routine],
        facts=_facts(result),
        versions=result.versions,
        style=_asset("report.css"),
        scripts=scripts,
    )


def _asset(name: str) -> Markup:
    return Markup((resources.files("simkit.cli.report") / "assets" / name).read_text("utf-8"))


def _facts(result: Result) -> dict[str, str]:
    values = {title: getattr(result, name, None) for name, title in _FACTS.items()}
    return {
        title: f"{value:,}" if isinstance(value, int) and title != "Seed" else str(value)
        for title, value in values.items()
        if isinstance(value, int | str)
    }


def _for_phone(picture: Picture) -> str:
    return _image(narrow(picture.draw))


def _image(figure: Figure) -> str:
    """A figure as an address that holds it. Inside an <img>, an SVG can run nothing."""
    image, kind = io.BytesIO(), "svg+xml"
    with matplotlib.rc_context(_SVG_STYLE):
        figure.savefig(image, format="svg", metadata={"Date": None})
    if image.tell() > _MOST_SVG_BYTES:
        image, kind = io.BytesIO(), "png"
        figure.savefig(image, format="png", dpi=180)
    return f"data:image/{kind};base64,{base64.b64encode(image.getvalue()).decode()}"
