"""An outline as one HTML file, with MathML for the mathematics and the images embedded."""

import base64
import html
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import assert_never

from checks.core.exhibits import Plot
from checks.report import outline as o
from checks.report.wording import plain


def render(outline: o.Outline, images: Mapping[str, bytes]) -> str:
    """Return the page. `images` holds an SVG for each of the outline's plots."""
    templates = files("checks.report") / "templates"
    return Template((templates / "report.html").read_text("utf-8")).substitute(
        title=_text(outline.title),
        byline=_text(outline.byline),
        style=(templates / "report.css").read_text("utf-8"),
        body=_blocks(outline.blocks, images),
    )


def _text(text: o.Text) -> str:
    match text:
        case str():
            return html.escape(plain(text))
        case tuple():
            return "".join(map(_text, text))
        case o.Math(tex, displayed):
            return _math(tex, displayed)
        case o.Strong(inner):
            return f"<b>{_text(inner)}</b>"
        case o.Code(words):
            return f"<code>{_text(words)}</code>"
        case o.Badge(words, tone):
            return f'<span class="badge {tone}">{_text(words)}</span>'
        case o.Link(inner, anchor):
            return f'<a href="#{_text(anchor)}">{_text(inner)}</a>'
        case _:
            assert_never(text)


def _math(tex: str, displayed: bool) -> str:
    from latex2mathml.converter import convert

    try:
        # The converter does not escape these signs.
        signs = tex.replace("<", r"\lt ").replace(">", r"\gt ")
        mathml = convert(signs, display="block" if displayed else "inline")
    except Exception:  # Its errors for malformed TeX have no common base.
        return _text(tex)
    # As an identifier it would run into its neighbours.
    return mathml.replace("<mi>log</mi>", '<mo lspace="0.15em" rspace="0.15em">log</mo>')


def _blocks(blocks: Sequence[o.Block], images: Mapping[str, bytes], level: int = 2) -> str:
    return "\n".join(_block(block, images, level) for block in blocks)


def _block(block: o.Block, images: Mapping[str, bytes], level: int) -> str:
    match block:
        case o.Paragraph(text, quiet):
            return f'<p class="quiet">{_text(text)}</p>' if quiet else f"<p>{_text(text)}</p>"
        case o.Banner(text, tone):
            return f'<p class="banner {tone}">{_text(text)}</p>'
        case o.Points(items):
            return "\n".join(f"<p><b>{_text(p.label)}:</b> {_text(p.text)}</p>" for p in items)
        case o.Panels(items):
            return _row([_panel(each) for each in items])
        case o.Grid():
            return _grid(block)
        case o.Pictures(plots):
            return _row([_figure(plot, images[name]) for name, plot in plots.items()])
        case o.Listing(lines):
            return "<pre><code>{}</code></pre>".format("\n".join(map(_text, lines)))
        case o.Folded(title, blocks):
            inside = _blocks(blocks, images, level)
            return f"<details><summary>{_text(title)}</summary>\n{inside}\n</details>"
        case o.Section(title, blocks, anchor):
            opening = f'<section id="{_text(anchor)}">' if anchor else "<section>"
            heading = f"<h{level}>{_text(title)}</h{level}>"
            return f"{opening}\n{heading}\n{_blocks(blocks, images, level + 1)}\n</section>"
        case _:
            assert_never(block)


def _row(cells: Sequence[str]) -> str:
    return '<div class="row">\n{}\n</div>'.format("\n".join(cells))


def _panel(panel: o.Point) -> str:
    label = f'<b class="label">{_text(panel.label)}</b>'
    return f'<blockquote class="{panel.tone}">{label}{_text(panel.text)}</blockquote>'


def _figure(plot: Plot, svg: bytes) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = f'<img src="{source}" alt="{_text(plot.description)}">'
    caption = f'<figcaption class="quiet">{_text(o.prose(plot.caption))}</figcaption>'
    return f"<figure>{image}\n{caption}</figure>"


def _grid(grid: o.Grid) -> str:
    total = sum(grid.widths)
    columns = "".join(f'<col style="width: {width / total:.0%}">' for width in grid.widths)
    head = "".join(f'<th scope="col">{_text(heading)}</th>' for heading in grid.headings)
    rows = "\n".join(
        "<tr>{}</tr>".format("".join(f"<td>{_text(cell)}</td>" for cell in row))
        for row in grid.rows
    )
    table = f"{columns}<thead><tr>{head}</tr></thead>\n<tbody>\n{rows}\n</tbody>"
    kind = "words" if grid.widths else "numbers"
    return f'<div class="scroll"><table class="{kind}">{table}</table></div>'
