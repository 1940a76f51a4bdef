"""The words and number formats that all the reports share."""

import re
from collections.abc import Callable

from checks.evidence.exhibits import Entry, Table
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
    f"1 run in {1 / FALSE_ALARM_BUDGET:,.0f}. “Would catch” is the nearest true value that would "
    "be denied a pass 9 times in 10. Other intervals, and the bands in figures, are at 95%. "
    "Simulation cannot confirm a probability as small as n⁻¹⁰; a rate's upper end "
    "is what the trials support."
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


def explanation(claim: ClaimResult) -> list[str]:
    """Say what decided a claim, in lines of plain text."""
    lines = [f"{claim.id}: {claim.verdict}, expected {claim.expected}: {shortfall(claim)}"]
    lines += (claim.traceback or "").splitlines()
    lines += ["Last output:", *claim.output.splitlines()] if claim.output else []
    return list(map(plain, lines))


def gate_line(report: Report) -> str:
    """Say whether the gate passes."""
    gated = sum(claim.gated for claim in report.claims)
    if report.failures:
        return f"Gate: FAIL. Unexpected verdicts: {len(report.failures)} of {gated} gated."
    return f"Gate: PASS. Verdicts as expected: {gated} of {gated} gated."


def findings(report: Report) -> list[str]:
    """Tell a reviewer what the verdicts amount to. What precedes a colon is the gist."""

    def having(verdict: Verdict, *kinds: str) -> list[ClaimResult]:
        return [c for c in report.claims if c.kind in kinds and c.verdict == verdict]

    def sentence(
        gist: str, claims: list[ClaimResult], name: Callable[[ClaimResult], str]
    ) -> list[str]:
        return [f"{gist}: {'; '.join(map(name, claims))}."] if claims else []

    good, bad, experiments = Verdict.PASS, Verdict.FAIL, ("experiment", "timing")
    if report.provenance.solver or report.provenance.initializer:
        # What a substitute does is no evidence about the paper.
        met = [claim for claim in report.claims if claim.gated and not claim.breaks_gate]
        return [
            "This run gates a substitute: its verdicts are not findings about the paper.",
            *sentence("Not met", report.failures, lambda claim: claim.id),
            *sentence("Met", met, lambda claim: claim.id),
        ]
    verdicts, sentences = {claim.id: claim.verdict for claim in report.claims}, []
    if verdicts.get("am-exponent") == good:
        sentences.append("The main claim holds: AM converges super-linearly.")
    elif "am-exponent" in verdicts:
        sentences.append("The main claim is not confirmed: see am-exponent.")
    sentences += sentence("Holds as printed", having(good, "printed"), _name)
    for claim in having(bad, "printed"):
        why = claim.reason if claim.expected == bad else f"{shortfall(claim)}."
        sentences.append(f"{_name(claim)} fails as printed: {_lowered(why)}")
    closing = [claim for claim in having(good, "behaviour") if claim.id == "exponent-crossover"]
    undecided = [claim for claim in report.claims if claim.verdict not in (good, bad)]
    return [
        *sentences,
        *sentence("Holds once amended", having(good, "amended"), _name),
        *sentence("The paper's closing question", closing, lambda claim: _lowered(claim.title)),
        *sentence("Reproduced", having(good, *experiments), _name),
        *sentence("Not reproduced under this protocol", having(bad, *experiments), _name),
        *sentence("Contradicted", having(bad, "amended", "behaviour"), lambda claim: claim.id),
        *sentence("Inconclusive or in error", undecided, lambda claim: claim.id),
    ]


def _name(claim: ClaimResult) -> str:
    """Use the paper's own number, with the title too where a number would not be enough."""
    if claim.place.startswith(("Lemma", "Theorem", "Figure")):
        return claim.place
    return f"{claim.place.partition(';')[0]} ({_lowered(claim.title)})"


def _lowered(text: str) -> str:
    return text if text.startswith("AM") else text[0].lower() + text[1:]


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

    def catches(measurement: Measurement) -> str:
        band = measurement.catches if measurement.verdict == Verdict.PASS else None
        if band and measurement.method == "deterministic":
            return "any excess"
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
            catches(m),
            m.method,
        )
        for m in claim.measurements
    ]
    return Table("Measurements", columns, rows)


def detail_tables(claim: ClaimResult) -> list[Table]:
    """Return the claim's own tables, after one for its constants."""
    rows = [(each.name, each.declared, each.allowed) for each in claim.constants]
    columns = ("constant", "declared", "the furthest that these data allow")
    return [*([Table("Constants", columns, rows)] if rows else []), *claim.tables]


def change_table(report: Report) -> Table:
    """List the differences from the baseline."""
    rows = [(each.claim, each.what, each.before, each.after) for each in report.changes or ()]
    return Table("Changes from the baseline", ("claim", "what changed", "baseline", "now"), rows)


NO_CHANGES = (
    "Against the baseline, no verdict changed and no measurement moved beyond its interval."
)
