"""Copy the committed report's scorecard into the README: `python -m tests.readme`."""

import re
from pathlib import Path

from checks.report import documents, markup, stored
from checks.report.symbols import from_tex

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"


def updated():
    report = stored.read(ROOT / "reports/report.json")
    card = documents.write("readme", report, page="reports/report.md")
    # A README is also read as plain text, and where formulas are not typeset.
    card = re.sub(r"\$`([^`]+)`\$", lambda formula: markup.text(from_tex(formula[1])), card)
    card = re.sub(r"(?<=[^\n|])\n(?=[^\n|])", " ", card)
    pattern = r"(?s)(?<=<!-- scorecard -->\n).*(?=<!-- end of scorecard -->)"
    return re.sub(pattern, lambda _: card, README.read_text("utf-8"))


if __name__ == "__main__":
    README.write_text(updated(), "utf-8")
