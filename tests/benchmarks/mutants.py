"""Make random one-token changes with Cosmic Ray, and count those that the tests or the gate notice.

The changes are made in a scratch copy. A seed gives the same sample while the source is the same.
"""

import argparse
import ast
import os
import random
import re
import shlex
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import chdir
from pathlib import Path

from cosmic_ray.commands import init
from cosmic_ray.mutating import mutate_and_test
from cosmic_ray.testing import run_tests
from cosmic_ray.work_db import WorkDB, use_db
from cosmic_ray.work_item import TestOutcome

ROOT = Path(__file__).parents[2]
AIM = 0.9
RULES = [
    "checks/core/verdicts.py",
    "checks/core/estimates.py",
    "checks/runner/judge.py",
    "checks/gate/fits/decision.py",
    "checks/core/shares.py",
    "checks/core/properties.py",
    "checks/core/results.py",
]
TESTS_OF_RULES = [
    "tests/checks/runner/test_judge.py",
    "tests/checks/gate/fits/test_decision.py",
    "tests/checks/core/test_stats.py",
    "tests/checks/runner/test_schedule.py",
]
# Nobody writes `a << b` for `a + b`. Such a change breaks at once, and would flatter the count.
IMPLAUSIBLE = re.compile(r"Operator_\w+_(Bit\w+|[LR]Shift|Mod|Pow|FloorDiv|Is|IsNot|Invert|Not)$")
LARGE = 100  # Cosmic Ray moves a number by one, which from here up is 1% or less.
PATIENCE = 10  # A change that makes a command this many times slower has been noticed.


def left_alone(path):
    """Return the spans in which a change means nothing: type annotations, and large numbers."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    found = [getattr(node, name, None) for node in nodes for name in ("annotation", "returns")]
    numbers = [n for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, int | float)]
    found += [each for each in numbers if each.value >= LARGE]
    return [((n.lineno, n.col_offset), (n.end_lineno, n.end_col_offset)) for n in found if n]


def sample(paths, count, seed):
    """Choose tokens with equal chance, and then one change to each."""
    with use_db(":memory:", WorkDB.Mode.create) as session:
        init(paths, session, {})
        mutations = [item.mutations[0] for item in session.work_items]
    skipped, by_token = {path: left_alone(path) for path in paths}, defaultdict(list)
    for each in sorted(mutations, key=lambda each: (each.operator_name, each.occurrence)):
        is_skipped = any(a <= each.start_pos < b for a, b in skipped[each.module_path])
        if not is_skipped and not IMPLAUSIBLE.search(each.operator_name):
            by_token[each.module_path, each.start_pos].append(each)
    rng = random.Random(seed)
    tokens = rng.sample(sorted(by_token), len(by_token))
    print(f"Changing {min(count, len(tokens))} of {len(tokens)} tokens.", flush=True)
    return [rng.choice(by_token[token]) for token in tokens[:count]]


def commands_for(path, options):
    """Return the commands that might notice a change to this file, the cheapest first."""
    in_solver = path.parts[0] == "mixreg"
    tests = options.tests or (["tests/mixreg"] if in_solver else TESTS_OF_RULES)
    commands = {"the tests": ["pytest", "-x", "-q", "-p", "no:cacheprovider", *tests]}
    if in_solver and not options.tests:
        commands["the gate"] = ["checks", "gate", "--jobs", "1", "--out", "out"]
    return {name: shlex.join([sys.executable, "-m", *words]) for name, words in commands.items()}


def time_limit(command):
    """Run a command on the unchanged code, which must pass."""
    started = time.monotonic()
    outcome, output = run_tests(command, None)
    if outcome != TestOutcome.SURVIVED:
        sys.exit(f"{command} fails with no change made:\n{output}")
    return PATIENCE * (time.monotonic() - started)


def is_noticed(mutation, commands, limits):
    """Try one change, and print who noticed it or else the change itself."""
    place = f"{mutation.module_path}:{mutation.start_pos[0]}"
    for name, command in commands.items():
        if command not in limits:
            limits[command] = time_limit(command)
        result = mutate_and_test([mutation], command, limits[command])
        if result.test_outcome == TestOutcome.KILLED:
            print(f"{place}: noticed by {name}", flush=True)
            return True
        if result.test_outcome != TestOutcome.SURVIVED:
            sys.exit(f"cannot try the change at {place}:\n{result.output}")
    changed = [line for line in result.diff.splitlines() if re.match(r"[-+](?![-+]{2})", line)]
    print(f"{place}: SURVIVED", *changed, sep="\n    ", flush=True)
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("paths", nargs="*", default=["mixreg", *RULES], help="files or folders to change")
    add("--count", type=int, default=40, help="the number of changes (default: 40)")
    add("--seed", type=int, default=0, help="chooses the sample (default: 0)")
    add("--tests", nargs="+", metavar="PATH", help="run only these tests, and not the gate")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in ("mixreg", "checks", "tests"):
            shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", scratch)
        os.environ |= {"PYTHONPATH": scratch, "GITHUB_STEP_SUMMARY": ""}
        named = [Path(each) for each in options.paths]
        paths = [file for each in named for file in sorted(each.rglob("*.py")) or [each]]
        limits = {}
        noticed = [
            is_noticed(each, commands_for(each.module_path, options), limits)
            for each in sample(paths, options.count, options.seed)
        ]
    print(f"Noticed: {sum(noticed)} of {len(noticed)}. The aim is {AIM:.0%}.")
    return 0 if sum(noticed) >= AIM * len(noticed) else 1


if __name__ == "__main__":
    sys.exit(main())
