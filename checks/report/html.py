"""report.html: one file, with MathML for the mathematics and the figures embedded."""

import base64
from collections.abc import Mapping

from checks.report.templating import render_template
from checks.report.wording import split_math
from checks.results import Report


def render(report: Report, figures: Mapping[str, bytes]) -> str:
    """Return the page. `figures` holds an SVG for each claim that has a plot."""
    from latex2mathml.converter import convert
    from markupsafe import Markup

    def math(text: str) -> Markup:
        return Markup().join(
            Markup(convert(piece)) if tex else piece for piece, tex in split_math(text)
        )

    images = {claim: base64.b64encode(svg).decode() for claim, svg in figures.items()}
    return render_template("report.html", {"math": math}, report, images=images)
