"""Run `challenge` on the known bounds, and then on generated ones, which are numbered from 1000.

Usage: python -m tests.benchmarks.challenges [SEED [JOBS [NUMBER ...]]]
"""

import io
import json
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from checks import cli
from tests.benchmarks import generated, known

GENERATED = range(1000, 1040)
LEAST_REFUTED = 0.95  # Of those. The rest may be inconclusive.
CLOSE, CLOSE_ON_REAL_TRIALS = 0.05, 0.15  # By which a constant may be safer than the sharp one.


def challenge(text, given, seed, jobs, *more):
    bound, dashes, flags = text.partition(" --")
    words = [bound, *(dashes + flags).split(), "--given", given, "--seed", str(seed), "--json"]
    words += ["--find", "C"] * ("C" in text + given) + ["--jobs", str(jobs)] * bool(jobs)
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as said:
        cli.main(["challenge", *words, *more])
    if not printed.getvalue():
        sys.exit(said.getvalue())
    return json.loads(printed.getvalue())


def is_right(answer, truth):
    if isinstance(truth, str):
        return answer["outcome"] in truth
    if not (truth and answer["best_constant"]):
        return answer["best_constant"] is truth
    is_real = answer["region"]["limits"].startswith("real")
    safer = (answer["best_constant"] / truth) ** (1 if answer["best_is"] == "least" else -1) - 1
    return 0 <= safer <= (CLOSE_ON_REAL_TRIALS if is_real else CLOSE)


def show(number, is_ok, text, given, answer, began):
    said = answer["outcome"] + (f", C = {answer['best_constant']}" if "find" in answer else "")
    print(
        f"{number:2} {'ok' if is_ok else 'WRONG':5} {said:22}"
        f"{time.perf_counter() - began:5.1f} s  {text}  given {given}",
        *filter(None, [answer["cause"], answer["grows_as"], answer["rerun"]]),
        sep="\n         ",
        flush=True,
    )


def run_known(number, truth, text, given, seed, jobs):
    """Return whether the answer is right."""
    began, answer = time.perf_counter(), challenge(text, given, seed, jobs)
    show(number, is_right(answer, truth), text, given, answer, began)
    return is_right(answer, truth)


def run_generated(number, seed, jobs):
    """Return the outcome, or "wrong" if the bound survived or its counterexample keeps it."""
    question = generated.question(seed, number)
    with TemporaryDirectory() as out:
        began = time.perf_counter()
        answer = challenge(question.text, question.given, seed, jobs, "--out", out)
        is_ok = answer["outcome"] != "survived"
        if answer["outcome"] == "refuted" and answer["worst"]["steps"] == "real":
            with np.load(Path(out, "counterexample.npz")) as saved:
                is_ok = question.is_broken_by(saved, answer["worst"]["setting"])
    show(number, is_ok, question.text, question.given, answer, began)
    return answer["outcome"] if is_ok else "wrong"


def main(seed=0, jobs=None, *numbers):
    def is_chosen(number):
        return number in numbers or not numbers

    cases = enumerate(known.cases())
    right = [run_known(at, *case, seed, jobs) for at, case in cases if is_chosen(at)]
    outcomes = [run_generated(number, seed, jobs) for number in GENERATED if is_chosen(number)]
    wrong, refuted = right.count(False) + outcomes.count("wrong"), outcomes.count("refuted")
    print(f"{wrong} wrong; {refuted} of {len(outcomes)} generated bounds refuted")
    return wrong or refuted < LEAST_REFUTED * len(outcomes)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
