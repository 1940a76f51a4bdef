"""Markdown as one HTML file, with MathML for the mathematics and the images embedded."""

import base64
import html
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template
from urllib.parse import unquote

from markdown_it.token import Token

from checks.report import markup

# The converter makes these identifiers, which run into their neighbours.
_OPERATORS = {
    "<mi>log</mi>": '<mo lspace="0.15em" rspace="0.15em">log</mo>',
    "<mi>&#x0007E;</mi>": "<mo>∼</mo>",
}


def convert(source: str, images: Mapping[str, bytes]) -> str:
    """Return the page. `images` holds an SVG under the path of each picture in it."""

    def embedded(image: re.Match[str]) -> str:
        svg = base64.b64encode(images[unquote(image[1])]).decode()
        return f'<img src="data:image/svg+xml;base64,{svg}"'

    parser = markup.parser()
    parser.add_render_rule("badge", _badge)
    parser.add_render_rule("formula", _mathml)
    parser.add_render_rule("displayed", _mathml)
    body = re.sub(r'<img src="([^"]*)"', embedded, parser.render(source))
    title = body.partition("<h1>")[2].partition("</h1>")[0]

    templates = files("checks.report") / "templates"
    page = Template((templates / "report.html").read_text("utf-8"))
    style = (templates / "report.css").read_text("utf-8")
    return page.substitute(title=title, style=style, body=body)


def _badge(renderer: object, tokens: Sequence[Token], at: int, *settings: object) -> str:
    return f'<span class="badge {tokens[at].info}">{tokens[at].content}</span>'


def _mathml(renderer: object, tokens: Sequence[Token], at: int, *settings: object) -> str:
    from latex2mathml.converter import convert

    tex, display = tokens[at].content, "block" if tokens[at].type == "displayed" else "inline"
    try:
        # The converter does not escape these signs.
        mathml = convert(tex.replace("<", r"\lt ").replace(">", r"\gt "), display=display)
    except Exception:  # Its errors have no common base.
        return html.escape(tex)
    for identifier, operator in _OPERATORS.items():
        mathml = mathml.replace(identifier, operator)
    return mathml
