"""The Jinja environment that the HTML and Markdown reports share."""

from typing import Any

from checks.report import wording


def render_template(name: str, filters: dict[str, Any], **context: Any) -> str:
    """Fill a template. Everything in an HTML template is escaped unless it is marked safe."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("checks.report"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(filters, number=wording.number, plain=wording.plain)
    return environment.get_template(name).render(w=wording, **context)
