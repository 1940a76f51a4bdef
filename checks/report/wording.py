"""The words and number formats that all the reports share."""

import re
from itertools import accumulate

from checks.core.exhibits import Table
from checks.core.formats import band_in_words as requirement
from checks.core.formats import estimate, number
from checks.core.formats import interval as interval
from checks.core.results import ClaimResult, Report
from checks.core.verdicts import FALSE_ALARM_BUDGET, Band, Measurement, Verdict
from checks.report.symbols import readable

TITLE = "Alternating Minimization Converges Super-Linearly for Mixed Linear Regression"
AUTHORS, VENUE = "Ghosh and Ramchandran", "AISTATS 2020"
PAPER = f"{AUTHORS}, “{TITLE}”, {VENUE}"
FAULTS = (
    "A slip is an error of normalisation or wording, which a local change mends. A gap calls for a "
    "further hypothesis, or a weaker conclusion."
)
LEGEND = (
    "“Observed” means seen in simulation, at the sizes that we tried. Where there is a repair, "
    "“Proved?” speaks of the repair."
)
EXPERIMENTS = (
    "We ask of each whether its conclusion holds, and whether its numbers come out under the "
    "protocol that the paper states. The paper states only part of one. We inferred the rest, such "
    "as the start, from its plotted coordinates after seeing them. A published number is one draw, "
    "so we compare it with the middle 95% of our repeats of the experiment: the ranges below. "
    "Our “exponent” pools the steps of single trials; a “slope” is fitted to a curve as plotted."
)
READING = (
    "A claim passes when each interval lies inside its required band, and fails when one lies "
    "wholly outside. The deciding intervals are wide, because together they may be wrong in only "
    f"1 run in {1 / FALSE_ALARM_BUDGET:,.0f}. “Would catch” is the nearest true value that would "
    "be denied a pass 9 times in 10. Other intervals, and the bands in figures, are at 95%."
)
LIMITS = (
    "Only what is marked as proved has a proof. Simulation cannot confirm a probability as small "
    "as $n^{-10}$, so a simulated bound is read at 99%, and a search may miss its worst case. "
    "“Sampled” steps are drawn from the law of a step, without running AM. "
    "Where the paper leaves constants unnamed, we call a statement false only along a family of "
    "problems in which no constants would do. We have not seen the authors' code, and a difference "
    "in protocol could explain a number that we did not reproduce."
)


def plain(text: object) -> str:
    """Replace control characters, which could drive a terminal or break an XML file."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in str(text))


def shortened(words: str, most: int) -> str:
    """Cut a user's words to `most` letters, counting a symbol by its spelling in ASCII."""
    widths = accumulate(len(readable(letter, "ascii")) for letter in words)
    return next((words[:at] + "…" for at, width in enumerate(widths) if width > most), words)


def shortfall(claim: ClaimResult) -> str:
    """Say in one line what decided a claim, and by how much it missed."""
    deciding = claim.deciding
    if not claim.ran:
        return "the gate stopped before it finished"
    if deciding is None:
        return plain(claim.error or "it has no measurement inside its hypotheses")
    band, text = deciding.required or Band(), f"{deciding.name} is {estimate(deciding)}"
    text += f"; required {requirement(band)}"
    if deciding.value is not None and deciding.verdict == Verdict.FAIL:
        miss = min(abs(deciding.value - edge) for edge in (band.low, band.high) if edge is not None)
        text += f", so it misses by {number(float(miss))}"
    return text


def cause(claim: ClaimResult) -> str:
    """Say what decided a claim, after the problem on which it went wrong if that is known."""
    return f"{claim.diagnosis}; {shortfall(claim)}" if claim.diagnosis else shortfall(claim)


def explanation(claim: ClaimResult) -> list[str]:
    """Say what decided a claim, in lines of plain text."""
    lines = [f"{claim.id}: {claim.verdict}, expected {claim.expected}: {cause(claim)}"]
    lines += (claim.traceback or "").splitlines()
    lines += ["Last output:", *claim.output.splitlines()] if claim.output else []
    return list(map(plain, lines))


def measured(claim: ClaimResult) -> str:
    """Put the deciding measurement in a sentence."""
    return f"The test found: {cause(claim)}."


def constants(claim: ClaimResult) -> str:
    """Give the values that we chose for a bound's unnamed constants, with TeX."""
    named = [each for each in claim.constants if re.fullmatch(r"[A-Za-z]\d?", each.name)]
    values = [f"${'_'.join(each.name)} = {each.declared:g}$" for each in named]
    return f"We took {', '.join(values)}." if values else ""


def raised(text: str) -> str:
    """Let a phrase open a sentence."""
    return text[:1].upper() + text[1:]


def run_facts(report: Report) -> list[tuple[str, str]]:
    """List the provenance."""
    run = report.provenance
    return [
        ("Profile", f"{run.profile}, trials × {run.trial_factor}"),
        ("Seed", str(run.seed)),
        ("Solver", run.solver or "mixreg.am"),
        ("Initializer", run.initializer or "mixreg.spectral_start, mixreg.tensor_start"),
        ("Fitter", run.fitter or "mixreg.fit"),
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
    rows = [(each.name, each.declared, each.allowed, each.sharp) for each in claim.constants]
    columns = ("constant", "declared", "the furthest that these data allow", "as n → ∞")
    return [*([Table("Constants", columns, rows)] if rows else []), *claim.tables]
