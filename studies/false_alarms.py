"""Run the quick profile on many seeds; count gate failures, and find each claim's least margin."""

import argparse
import sys

from checks import verify
from checks.results import ClaimResult
from checks.stats.verdicts import Verdict


def narrowest(claim: ClaimResult) -> tuple[float, str] | None:
    """Return the margin on which the verdict hangs, and its measurement."""
    agreeing = [m for m in claim.measurements if m.verdict == claim.verdict]
    margins = [(m.margin, m.name) for m in agreeing if m.margin is not None]
    # One failing measurement is enough to miss an experiment, so its best one is what counts.
    one_suffices = claim.verdict == Verdict.FAIL and claim.kind == "experiment"
    return (max if one_suffices else min)(margins) if margins else None


def main() -> int:
    """Print a Markdown table, and fail if the gate ever did."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1001)
    parser.add_argument("--seeds", type=int, default=40)
    options = parser.parse_args()
    margins: dict[str, list[tuple[float, str]]] = {}
    failures = 0
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        report = verify(seed=seed)
        failures += bool(report.failures)
        broken = " ".join(claim.id for claim in report.failures)
        print(f"seed {seed}: {report.gate} {broken}", flush=True)
        for claim in report.claims:
            if claim.gated and (margin := narrowest(claim)):
                margins.setdefault(claim.id, []).append(margin)
    print("\n| claim | narrowest margin | in |\n| --- | --- | --- |")
    for name, seen in margins.items():
        least, measurement = min(seen)
        print(f"| `{name}` | {least:.2f} | {measurement.replace('|', '&#124;')} |")
    print(f"\nGate failures: {failures} in {options.seeds} runs.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
