"""Phrases and tables that are computed from results. Whole sentences are in templates/."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from checks.core.exhibits import Table
from checks.core.formats import band_in_words, confidence, estimate, number
from checks.core.results import ClaimResult, Report
from checks.core.verdicts import Band, Measurement, Verdict
from checks.report.symbols import readable

_SMALL_COUNTS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def plain(text: object) -> str:
    """Replace control characters, which could drive a terminal or break an XML file."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in str(text))


def shortened(words: str, most: int) -> str:
    """Cut a user's words to `most` letters, counting a symbol by its spelling in ASCII."""
    widths = accumulate(len(readable(letter, "ascii")) for letter in words)
    return next((words[:at] + "…" for at, width in enumerate(widths) if width > most), words)


def shortfall(claim: ClaimResult, *, with_level: bool = False) -> str:
    """Give the measurement that decided a claim, its own band, and by how much it missed."""
    deciding = claim.deciding
    if not claim.ran:
        return "the gate stopped before it finished"
    if deciding is None:
        return plain(claim.error or "it has no measurement inside its hypotheses")
    band, text = deciding.required or Band(), f"{deciding.name} is {estimate(deciding)}"
    if with_level and confidence(deciding):
        text += f" at {confidence(deciding)} confidence"
    text += f"; required {band_in_words(band)}"
    edges = [edge for edge in (band.low, band.high) if edge is not None]
    if edges and deciding.value is not None and deciding.verdict == Verdict.FAIL:
        miss = min(abs(deciding.value - edge) for edge in edges)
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


def listed(names: Sequence[str]) -> str:
    """List names within a sentence, saying a first word that they share once: Theorems 1 and 3."""
    numbers_of = defaultdict(list)
    for name in names:
        kind, _, numeral = name.partition(" ")
        if re.fullmatch(r"\d+(\([a-z]\))?", numeral):  # Figure 4(a) has one too.
            numbers_of[kind].append(numeral)
        else:
            numbers_of[name] = []
    phrases = []
    for kind, numbers in numbers_of.items():
        phrases.append(f"{kind}s {_and(numbers)}" if numbers[1:] else " ".join([kind, *numbers]))
    return _and(phrases)


def _and(words: Sequence[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def counted(things: Sequence[object]) -> str:
    """Say how many things there are, in a word if they are few."""
    return _SMALL_COUNTS[len(things)] if len(things) < len(_SMALL_COUNTS) else str(len(things))


def agreeing(things: Sequence[object], singular: str, plural: str) -> str:
    """Choose the words that agree with the number of things."""
    return singular if len(things) == 1 else plural


def constants(claim: ClaimResult) -> str:
    """Give the values that we chose for a bound's unnamed constants, with TeX."""
    named = [each for each in claim.constants if re.fullmatch(r"[A-Za-z]\d?", each.name)]
    values = [f"${'_'.join(each.name)} = {each.declared:g}$" for each in named]
    return f"We took {', '.join(values)}." if values else ""


def raised(text: str) -> str:
    """Let a phrase open a sentence."""
    is_word = (
        text.partition(" ")[0].rstrip(",").isalpha() and text[:2].isascii() and text[1:2].islower()
    )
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
