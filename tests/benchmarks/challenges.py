"""Run `challenge` on bounds whose truth is known from the laws, many of them narrowly.

Usage: python -m tests.benchmarks.challenges [SEED [JOBS [NUMBER ...]]]
"""

import sys
import time

from checks.bounds.bound import Bound
from checks.challenge.attack import attack
from checks.running.workers import open_workers

BASIN = "n >= 100*d/p_min; delta <= 0.1*p_min"
PLENTY = "delta <= 0.01*p_min; n >= 1e7*d/delta"  # The step is within 1% of its limit.
MANY_STRAYS = "p2*n*delta >= 1e6"
NOISY = "sigma >= 0.01*D; sigma <= 0.05*D; dist <= sigma/100; r <= 1; n >= 100*d"
QUADRATIC, LEMMA = "dist_after <= {}*r*dist**2/D", "S <= {}*p2*n*delta"

# Each row is a false bound, its hypotheses, and a true one close by: another bound, or one more
# hypothesis after a semicolon.
PAIRS = [
    (QUADRATIC.format(1.24), PLENTY, QUADRATIC.format(1.31)),
    ("dist_after <= 3*dist**2/D", PLENTY, "; r <= 2.2"),
    ("dist_after <= dist**2", PLENTY + "; r <= 1; D >= 1.2", "; D >= 1.35"),
    (QUADRATIC.format(6), BASIN, "; n*delta >= 20*d"),
    (QUADRATIC.format(2), "delta <= 1e-4*p_min; n*delta >= 100*d", "; n*delta >= 2000*d"),
    ("dist_after <= dist/2", "n >= 30*d/p_min; delta <= 0.2*p_min", "; d >= 20"),
    ("dist_after <= 0.18*dist", "n >= 1e6*d/p_min; delta <= 0.2*p_min", "dist_after <= 0.22*dist"),
    ("dist_after <= dist/4", "n >= 200*d; delta <= 0.05", "; r <= 1.5"),
    ("dist_after <= 3*dist**2/D", "n >= 20*d; r <= 1; n*delta >= 500; delta <= 0.1", "; d <= 50"),
    (
        "dist_after**2 <= log(n)*dist**3/(4*D)",
        "n >= 100*d; r <= 1; delta <= 1/(2*log(n)); n*delta >= 10",
        "; n >= 600*d",
    ),
    ("dist_after <= 0", "n*delta <= 0.025; n >= 100*d/p_min", "; n*delta <= 0.004"),
    ("dist_after <= dist/10", "n >= 1e9; d <= 1e4; r <= 1; delta <= 0.082", "; delta <= 0.074"),
    (LEMMA.format(0.97), MANY_STRAYS + "; delta <= 0.5", LEMMA.format(1.02)),
    (LEMMA.format(0.66), MANY_STRAYS + "; delta <= 0.1", LEMMA.format(0.72)),
    (LEMMA.format(2), "p2*n*delta >= 5; delta <= 0.5", "; p2*n*delta >= 12"),
    ("S <= 0.64*p1*n*delta", MANY_STRAYS + "; delta <= 1e-4; p1 >= 0.48", "; p1 >= 0.51"),
    (
        "S <= p2*n*delta + 2*sqrt(p2*n*delta)",
        "delta <= 0.5; p2*n*delta >= 50",
        "S <= p2*n*delta + 3*sqrt(p2*n*delta)",
    ),
    ("S < 1", "n*delta <= 0.025", "; p2 <= 0.3; n >= 10"),
    ("S >= 1e-3*p2*n*delta", MANY_STRAYS + "; delta <= 0.3", "S >= 0"),
    ("dist_after >= 1e-6*dist**3/D**2", BASIN + "; n*delta >= 1e4", "dist_after >= 0"),
    ("dist_after >= 1.2*sigma*sqrt(d/n)", NOISY + "; d >= 10", "; d >= 300"),
    ("dist_after <= 2*sigma*sqrt(d/n)", NOISY + "; d >= 30", "; n <= 1e4*d"),
    ("S >= 0.5*p2*n*sigma/D", NOISY + "; n*sigma/D >= 200", "; n*sigma/D >= 2000"),
    (
        "log(dist_after/D) <= 1.9*log(delta)",
        "r <= 1; n*delta >= 1e6*d; delta <= 0.12",
        "; delta <= 0.06",
    ),
]


def cases():
    for text, given, repair in PAIRS:
        yield "refuted", text, given
        yield (
            ("survived", text, given + repair) if repair[0] == ";" else ("survived", repair, given)
        )


def main(seed=0, jobs=None, *numbers):
    wrong = 0
    with open_workers(jobs, None) as (mapper, _):
        for number, (truth, text, given) in enumerate(cases()):
            if numbers and number not in numbers:
                continue
            began = time.perf_counter()
            found = attack(Bound(text, given.split("; ")), seed, mapper, lambda news: None)
            worst = found.judged[0]
            wrong += found.outcome != truth
            print(
                f"{number:2} {'ok' if found.outcome == truth else 'WRONG':5} {found.outcome:12}"
                f"{time.perf_counter() - began:5.1f} s  {text}  given {given}\n"
                f"         {worst.rate.hits} of {worst.rate.trials} at {worst.sample.cell}",
                flush=True,
            )
    print(f"{wrong} wrong")
    return wrong


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
