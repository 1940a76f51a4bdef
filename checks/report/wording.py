"""The words and number formats that all the reports share."""

import re
from itertools import accumulate

from checks.core.estimates import Proportion
from checks.core.exhibits import Table
from checks.core.formats import band_in_words, confidence, estimate, number
from checks.core.results import ClaimResult, Report
from checks.core.verdicts import FALSE_ALARM_BUDGET, Band, Measurement, Verdict
from checks.report.symbols import readable

TITLE = "Alternating Minimization Converges Super-Linearly for Mixed Linear Regression"
AUTHORS, VENUE = "Ghosh and Ramchandran", "AISTATS 2020"
PAPER = f"{AUTHORS}, “{TITLE}”, {VENUE}"
NOTATION = (
    r"A step uses $n$ fresh Gaussian rows (the paper's $n_1$). The regressors are $\theta^*_1$ "
    r"and $\theta^*_2$, $g = \theta^*_2 - \theta^*_1$ is their gap and $D = \lVert g \rVert$. The "
    r"larger error of the two estimates is dist before a step and $\mathrm{dist}^+$ after it, and "
    r"$\delta = \mathrm{dist} / D$. A stray is a row that gets the wrong label, $S$ holds those of "
    r"component 2, and $\sigma$ is the size of any noise. The shares $p_1$ and $p_2$ are "
    r"probabilities, as in the paper's appendix, and $r = p_{\max} / p_{\min}$. Its text makes "
    "them fractions of the rows, and each counterexample holds on both readings."
)
READING = (
    "A claim passes when each interval lies inside its required band, and fails when one lies "
    "wholly outside. The deciding intervals are wide, because together they may be wrong in only "
    f"1 run in {1 / FALSE_ALARM_BUDGET:,.0f}. “Would catch” is the nearest true value that would "
    "be denied a pass 9 times in 10. Other intervals, and the bands in figures, are at 95%. "
    "“Sampled” steps are drawn from the law of a step, without running AM. $C$ and $c$ are the "
    "paper's unnamed constants, and $k$ is the number of components."
)
LIMITS = (
    "Only what is marked as proved has a proof, in the appendix of the referee's note, and that "
    "has had no outside review. It needs about 130,000 rows and contracts only for "
    r"$\delta < 0.02$, so it covers none of the paper's experiments. Simulation cannot confirm a "
    "probability as small as $n^{-10}$: a bound passes if, with small constants, it fails in under "
    "1% of trials at the worst settings that a search finds. We have not seen the authors' code."
)
_LONGEST_HEADLINE = 110  # Letters, when a user's error takes its place.
_LEAST_PERCENT = 1e-4  # A smaller rate is easier to read as a power of ten.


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
    text += f"; required {band_in_words(band)}"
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


def decided(claim: ClaimResult, *, with_level: bool = True) -> str:
    """Give a claim's headline, with the band and the confidence level that decided it."""
    deciding = claim.deciding
    if deciding is None or deciding.required is None:
        return shortened(shortfall(claim), _LONGEST_HEADLINE) if claim.ran else ""
    level = f"; {level} confidence" if with_level and (level := confidence(deciding)) else ""
    return f"{claim.headline} (allowed {_passing(deciding.required, deciding.method)}{level})"


def _passing(band: Band, method: str | None) -> str:
    """Say which values a band allows, and give a share of trials in percent."""
    edges = [edge for edge in (band.low, band.high) if edge is not None]
    is_share = method == Proportion.method and min(edges, default=0) >= _LEAST_PERCENT
    words = [f"{100 * edge:.3g}%" if is_share else number(float(edge)) for edge in edges]
    if len(words) != 1:
        return " to ".join(words)
    return words[0] if band.low is None else f"{words[0]} or more"


def sentence(claim: ClaimResult) -> str:
    """Put what decided a claim in a sentence."""
    return f"{raised(decided(claim))}."


def constants(claim: ClaimResult) -> str:
    """Give the values that we chose for a bound's unnamed constants, with TeX."""
    named = [each for each in claim.constants if re.fullmatch(r"[A-Za-z]\d?", each.name)]
    values = [f"${'_'.join(each.name)} = {each.declared:g}$" for each in named]
    return f"We took {', '.join(values)}." if values else ""


def raised(text: str) -> str:
    """Let a phrase open a sentence."""
    is_word = text.partition(" ")[0].isalpha() and text[:2].isascii() and text[1:2].islower()
    return text[:1].upper() + text[1:] if is_word else text  # A symbol keeps its case.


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
            band_in_words(m.required),
            m.verdict,
            catches(m),
            f"{confidence(m)} {m.method or ''}".strip(),
        )
        for m in claim.measurements
    ]
    return Table("Measurements", columns, rows)


def detail_tables(claim: ClaimResult) -> list[Table]:
    """Return the claim's own tables, after one for its constants."""
    rows = [(each.name, each.declared, each.allowed, each.sharp) for each in claim.constants]
    columns = ("constant", "declared", "the furthest that these data allow", "as n → ∞")
    return [*([Table("Constants", columns, rows)] if rows else []), *claim.tables]
