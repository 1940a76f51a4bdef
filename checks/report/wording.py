"""The words and number formats that all the reports share."""

import re
from collections.abc import Sequence

from checks.method.exhibits import Entry, Table
from checks.results import ClaimResult, Report
from checks.stats.verdicts import FALSE_ALARM_BUDGET, Band, Measurement, Verdict

PAPER = (
    "Ghosh and Ramchandran, “Alternating Minimization Converges Super-Linearly for Mixed Linear "
    "Regression”, AISTATS 2020"
)
NOTATION = (
    r"AM is alternating minimization and GD the gradient heuristic. A step uses $n$ rows in $d$ "
    r"dimensions. dist is the larger error of the two regressors, and $\mathrm{dist}^+$ its value "
    r"after a step. $D = \|\theta^*_1 - \theta^*_2\|$, $\delta = \mathrm{dist} / D$ and "
    r"$r = p_{\max} / p_{\min}$."
)
READING = (
    "A claim passes when each interval lies inside its required band, and fails when one lies "
    "wholly outside. The deciding intervals are wide, because together they may be wrong in only "
    f"1 run in {1 / FALSE_ALARM_BUDGET:,.0f}. “Would catch” is the nearest true value that would be "
    "denied a pass 9 times in 10. Other intervals, and the bands in figures, are at 95%. Simulation "
    "cannot confirm a probability as small as n⁻¹⁰; a rate's upper end is what the trials support."
)


def plain(text: object) -> str:
    """Replace control characters, which could drive a terminal or break an XML file."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in str(text))


def split_math(text: str) -> list[tuple[str, bool]]:
    """Cut a claim's prose into pieces, and say which are TeX."""
    return [(piece, bool(i % 2)) for i, piece in enumerate(text.split("$")) if piece]


def number(entry: Entry) -> str:
    """Format a value with three significant digits."""
    if entry is None:
        return "–"
    if not isinstance(entry, float):
        return str(entry)
    if 1000 <= abs(entry) < 1e6:
        return f"{entry:.0f}"
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{entry:.3g}")


def interval(value: float | None, low: float | None, high: float | None) -> str:
    """Format an estimate with its interval."""
    if value is None:
        return "too little data"
    return number(value) if low == high else f"{number(value)} [{number(low)}, {number(high)}]"


def estimate(measurement: Measurement) -> str:
    """Format a measurement's value and interval."""
    return interval(measurement.value, measurement.low, measurement.high)


def requirement(band: Band | None) -> str:
    """Say which values a band allows."""
    if band is None:
        return "–"
    if band.low is None or band.high is None:
        return f"≤ {number(band.high)}" if band.low is None else f"≥ {number(band.low)}"
    return f"{number(band.low)} to {number(band.high)}"


def status(claim: ClaimResult) -> tuple[str, str]:
    """Return the verdict with its bearing on the gate, and a tone: good, known, bad or neutral."""
    word = claim.verdict.upper()
    if claim.breaks_gate:
        return f"{word} ✗ GATE", "bad"
    if claim.verdict != claim.expected:
        return f"{word} (not gated)", "neutral"
    return (word, "good") if claim.verdict == Verdict.PASS else (f"{word} (known)", "known")


def shortfall(claim: ClaimResult) -> str:
    """Say in one line what decided a claim, and by how much it missed."""
    deciding = claim.deciding
    if deciding is None:
        return plain(claim.error or "it has no measurement inside its hypotheses")
    band, text = deciding.required or Band(), f"{deciding.name} is {estimate(deciding)}"
    text += f"; required {requirement(band)}"
    if deciding.value is not None and deciding.verdict == Verdict.FAIL:
        miss = min(abs(deciding.value - edge) for edge in (band.low, band.high) if edge is not None)
        text += f", so it misses by {number(float(miss))}"
    return text


def gate_line(report: Report) -> str:
    """Say whether the gate passes."""
    gated = sum(claim.gated for claim in report.claims)
    if report.failures:
        return f"Gate: FAIL. Unexpected verdicts: {len(report.failures)} of {gated} gated."
    return f"Gate: PASS. Verdicts as expected: {gated} of {gated} gated."


def findings(report: Report) -> list[str]:
    """Tell a reviewer what the verdicts amount to."""

    def having(kinds: Sequence[str], *verdicts: Verdict) -> list[ClaimResult]:
        return [c for c in report.claims if c.kind in kinds and c.verdict in verdicts]

    def sentence(opening: str, names: list[str]) -> list[str]:
        return [f"{opening}: {'; '.join(names)}."] if names else []

    def named(claims: list[ClaimResult]) -> list[str]:
        numbered = ("Lemma", "Theorem", "Figure")
        return [c.place if c.place.startswith(numbered) else _lowered(c) for c in claims]

    good, bad, experiments = Verdict.PASS, Verdict.FAIL, ("experiment", "timing")
    subject = "The solver under test" if report.provenance.solver else "Alternating minimization"
    sentences = [
        f"{subject} converges super-linearly, which is the paper's main claim."
        if claim.verdict == good
        else f"{subject} was not shown to converge super-linearly."
        for claim in report.claims
        if claim.id == "am-exponent"
    ]
    behaviour = having(["behaviour"], good)
    undecided = [c.id for c in report.claims if c.verdict not in (good, bad)]
    return [
        *sentences,
        *sentence("Holds as printed", named(having(["printed"], good))),
        *sentence("Fails as printed", named(having(["printed"], bad))),
        *sentence("Holds once amended", named(having(["amended"], good))),
        *sentence("Fails even when amended", named(having(["amended"], bad))),
        *sentence("Reproduced", named(having(experiments, good))),
        *sentence("Not reproduced under this protocol", named(having(experiments, bad))),
        *sentence("Also confirmed", [_lowered(c) for c in behaviour if c.id != "am-exponent"]),
        *sentence("Contradicted", [_lowered(c) for c in having(["behaviour"], bad)]),
        *sentence("Undecided, for want of evidence or through an error", undecided),
    ]


def _lowered(claim: ClaimResult) -> str:
    title = claim.title
    text = title if title.startswith(("AM", "Algorithm")) else title[0].lower() + title[1:]
    if claim.kind == "behaviour":
        return text
    return f"{claim.place.partition(';')[0]} ({text})"


def run_facts(report: Report) -> list[tuple[str, str]]:
    """List the provenance."""
    run = report.provenance
    return [
        ("Profile", f"{run.profile}, trials × {run.trial_factor}"),
        ("Seed", str(run.seed)),
        ("Solver", run.solver or "mixreg.am"),
        ("Initializer", run.initializer or "mixreg.spectral_start, mixreg.tensor_start"),
        ("Versions", ", ".join(f"{name} {version}" for name, version in run.versions.items())),
        ("Hardware", f"{run.hardware}; workers: {run.workers}"),
        ("Time", f"{run.started}, {run.seconds:.0f} s"),
    ]


def measurement_table(claim: ClaimResult) -> Table:
    """Put each measurement beside its prediction, its band and its power."""

    def catches(band: Band | None) -> str:
        ends = [(band.low, "≤"), (band.high, "≥")] if band else []
        return " or ".join(f"{sign} {number(end)}" for end, sign in ends if end is not None) or "–"

    source = "published" if claim.kind in ("experiment", "timing") else "predicted"
    columns = ("quantity", "measured", source, "required", "verdict", "would catch", "interval")
    rows = [
        (
            m.name,
            estimate(m),
            m.predicted,
            requirement(m.required),
            m.verdict,
            "any excess" if m.method == "deterministic" else catches(m.catches),
            m.method,
        )
        for m in claim.measurements
    ]
    return Table("Measurements", columns, rows)


def detail_tables(claim: ClaimResult) -> list[Table]:
    """Return the claim's own tables, after one for its constants."""
    rows = [(each.name, each.declared, each.allowed) for each in claim.constants]
    columns = ("constant", "declared", "the most favourable value that these data allow")
    return [*([Table("Constants", columns, rows)] if rows else []), *claim.tables]


def change_table(report: Report) -> Table:
    """List the differences from the baseline."""
    rows = [(each.claim, each.what, each.before, each.after) for each in report.changes or ()]
    return Table("Changes from the baseline", ("claim", "what changed", "baseline", "now"), rows)


NO_CHANGES = (
    "Against the baseline, no verdict changed and no measurement moved beyond its interval."
)
