"""Run `challenge` on bounds whose truth is known from the laws, many of them narrowly.

Usage: python -m tests.benchmarks.challenges [SEED [JOBS [NUMBER ...]]]
"""

import math
import sys
import time

from checks.challenge.judging import Context

from checks.challenge import constant, question
from checks.challenge.attack import attack
from checks.runner.workers import open_workers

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

# Bounds that a shortcut would get wrong, with the outcomes that are right.
FAINT = "0 < sigma <= 1e-12*D; d >= 10; n >= 100*d/p_min"
DEEP = "r <= 1; n >= 1e6*d/delta**2; delta <= 0.01"
EDGES = [
    ("refuted", "dist_after <= 0.9*dist", "delta >= 100; d >= 50; n <= 10*d"),
    ("survived", "dist_after >= 0.1*sigma*sqrt(d/n)", FAINT),
    ("refuted", "dist_after <= 0.3*D", "d >= 100; n >= 1000*d; n*delta <= 0.001"),
    ("refuted", "dist_after <= 4*dist**2.1/D**1.1", DEEP),
    ("refuted or inconclusive", "dist_after <= 50*dist**2/D/log(log(n))", DEEP),
    ("inconclusive", "dist_after <= 1e3*dist**2/D/log(n)", DEEP),
    ("survived", "dist_after <= 1.33*dist**2/D*(1 + 30/log(n))", DEEP),
    ("survived", "dist_after <= 1e4*dist**2.1/D**1.1", DEEP + "; delta >= 1e-20"),
    ("refuted", "S <= 0.9*p2*n", "delta <= 0.50001; p2*n >= 1000"),
    ("refuted", "dist_after >= D*exp(-n)", BASIN + "; n >= 1e4"),
    ("refuted", "dist_after <= 1e-15*D", BASIN + "; delta <= 1e-10; n*delta <= 1"),
    ("survived", "dist_after <= 3*sigma*sqrt(d/(n*p_min))", FAINT + "; n*delta <= 1e-6; n <= 1e20"),
    ("survived", "dist_after <= max(dist, 0.51*D)", "n*delta <= 1e-4; delta <= 0.1"),
    ("refuted", "dist_after < max(dist, 0.51*D)", "n*p1 <= 0.1; delta >= 0.6; n <= 3"),
    ("survived", "S <= 2*p2*n*delta + 12*log(n) at the rate n**-10", "delta < 0.5"),
    ("refuted", "S <= 2*p2*n*delta + 6*log(n) at the rate n**-10", "delta < 0.5"),
    (
        "refuted or inconclusive",
        "S <= 2/pi*p2*n*delta + 100*sqrt(p2*n*delta) at the rate n**-10",
        MANY_STRAYS + "; delta <= 1e-6",
    ),
    (
        "refuted or inconclusive",
        "S <= p2*n*delta + 100*sqrt(p2*n*delta) at the rate n**-10",
        MANY_STRAYS + "; delta < 0.5",
    ),
    ("refuted", "dist_after <= 0 at the rate 0.001", "n*delta <= 0.004; n >= 100*d/p_min"),
    ("survived", "dist_after <= 0 at the rate 0.1", "n*delta <= 0.1; n >= 100*d/p_min"),
]

# The sharp constant, from the laws, or None if there is none.
CONSTANTS = [
    (4 / math.pi, "dist_after <= C*r*dist**2/D", "delta <= 0.01*p_min; n*delta*p_min >= 1e5*d"),
    (None, "dist_after <= C*dist**2", "delta <= 0.01*p_min; n*delta*p_min >= 1e5*d"),
    (None, "dist_after <= C*dist**2/D/log(n)", DEEP),
    (None, "S >= C*p2*n*delta", MANY_STRAYS + "; delta <= 0.3"),
    (0.8 / (math.pi + 0.8), "dist_after <= C*dist", "n >= 1e6*d/p_min; delta <= 0.2*p_min"),
    (math.pi / 4, "C*dist_after <= dist**2/D", DEEP),
    (1, "S <= C*p2*n*delta", MANY_STRAYS + "; delta <= 0.5"),
    (2.326, "S <= p2*n*delta + C*sqrt(p2*n*delta)", MANY_STRAYS + "; delta <= 0.5"),
    # With two labels and many rows, the error is σ times the root of the larger of two χ²_d / n p.
    (math.sqrt(2 * 4.865), "dist_after >= C*sigma/sqrt(n)", FAINT + "; r = 1; n*delta <= 1e-6"),
    # The upper bound is worst at the fewest rows: a label with m has χ²_d / χ²_(m - d + 1).
    # Four million draws of that law give the quantile. With unlimited rows it would be 5.036.
    (
        math.sqrt(5.143),
        "dist_after <= C*sigma*sqrt(d/n)",
        FAINT + "; r = 1; n*delta <= 1e-6; n <= 1e20",
    ),
]


def cases():
    for text, given, repair in PAIRS:
        yield "refuted", text, given
        yield (
            ("survived", text, given + repair) if repair[0] == ";" else ("survived", repair, given)
        )
    yield from EDGES + CONSTANTS


def main(seed=0, jobs=None, *numbers):
    wrong = 0
    with open_workers(jobs, None) as (mapper, _):
        for number, (truth, text, given) in enumerate(cases()):
            if numbers and number not in numbers:
                continue
            began, context = time.perf_counter(), Context(seed, mapper, lambda news: None, [])
            text, _, rate = text.partition(" at the rate ")
            find = "C" if "C" in text else None
            region, _ = question.read(text, given.split("; "), find, rate or "0.01", None)
            if find:
                best = constant.find(region, None, context)
                found, said = best.attack, f"C = {best.value}"
                is_right = best.value is truth or 0 <= is_off(best, truth) <= 0.05
            else:
                found = attack(region, context)
                said, is_right = found.outcome, found.outcome in truth
            wrong += not is_right
            print(
                f"{number:2} {'ok' if is_right else 'WRONG':5} {said:13}"
                f"{time.perf_counter() - began:5.1f} s  {text}  given {given}",
                *(
                    f"{x.steps} {x.trials} at {question.write_setting(x.cell)}"
                    for x in found.judged[:1]
                ),
                *filter(None, [found.cause, found.trend and found.trend.directions]),
                sep="\n         ",
                flush=True,
            )
    print(f"{wrong} wrong")
    return wrong


def is_off(best, sharp):
    """Return the share by which a constant is safer than the sharp one."""
    return (best.value / sharp) ** best.bound.power - 1 if best.value and sharp else math.inf


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
