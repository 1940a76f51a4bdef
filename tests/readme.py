"""Copy the committed report's scorecard into the README: `python -m tests.readme`."""

import re
from pathlib import Path

from checks.report import markdown, stored
from checks.report.findings import findings
from checks.report.outline import Outline, Section
from checks.report.scorecard import scorecard

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"


def updated():
    found = findings(stored.read(ROOT / "reports/report.json"))
    # The anchors are those of the report, where the links lead.
    outline = Outline("", "", [*scorecard(found), *(Section("", [], each) for each in found)])
    card = markdown.render(outline).split("\n\n", 2)[2].partition("<a id=")[0]
    card = card.replace("](#", "](reports/report.md#")
    pattern = r"(?s)(?<=<!-- scorecard -->\n).*(?=<!-- end of scorecard -->)"
    return re.sub(pattern, lambda _: card, README.read_text("utf-8"))


if __name__ == "__main__":
    README.write_text(updated(), "utf-8")
