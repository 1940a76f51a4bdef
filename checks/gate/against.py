"""`gate --against`: the old code and the new take turns on the same problems.

A first round gives each kind of problem a few pairs. The kinds that look worst then get fresh
pairs, so that choosing them biases nothing. This is not in the catalogue, since it needs two codes.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from checks import toolkit as kit
from checks.core.formats import interval
from checks.core.hosting.subject import Role
from checks.core.verdicts import FALSE_ALARM_BUDGET
from checks.gate import kinds, pairs
from checks.gate.pairs import MOST_MEMORY, NEW, OLD

ID = "against"
# The chance of a false alarm in one test. There are 18 at most: one of misses for each role in each
# round, and one each of misses and time for each kind that gets fresh pairs. They spend the shares
# of the budget that belong to claims which a gate never runs.
TAIL = FALSE_ALARM_BUDGET / 50
_RANKING_TAIL = 0.2  # Of the bound by which kinds are chosen for fresh pairs.
_DESCRIPTIVE_TAIL = 0.025  # An interval that decides nothing is at 95%.

_AGAIN = ", again"  # It ends the name of a kind's fresh pairs.
_LOOKS = 3  # The most kinds that get fresh pairs for their misses, and as many for their time.
_MORE_FOR_MISSES = 16  # Times the first round's pairs, to see a doubling where both codes miss.
_PAIRS_FOR_TIME = 60  # On a busy machine, they tell a ratio of 1.8 from one of 1.5.
_PAIRS_IF_GROSS = 16  # For a kind whose every pair took twice what is allowed.
_NEARLY = 0.85  # Of the slowdown that is allowed. A kind that is probably slower is timed again.
_PAIRS_FOR_MEMORY = 3  # Each must take too much.


def _is_fresh(sample: kit.Sample) -> bool:
    return sample.experiment.role.endswith(_AGAIN)


def _apart(samples: list[kit.Sample]) -> tuple[list[kit.Sample], list[kit.Sample]]:
    """Return the pairs that count misses and time, and those that measure memory."""
    of_memory = [sample for sample in samples if pairs.is_of_memory(sample)]
    return [sample for sample in samples if not pairs.is_of_memory(sample)], of_memory


def _is_greedy(sample: kit.Sample) -> bool:
    return bool(np.all(pairs.memory_ratios(sample) > MOST_MEMORY))


def _slowdowns(samples: list[kit.Sample], tail: float) -> dict[kit.Experiment, pairs.Slowdown]:
    """Return the slowdown of each kind that has enough timed pairs."""
    slowdowns = {}
    for sample in samples:
        slowdown = pairs.slowdown(sample, tail)
        if slowdown is not None:
            slowdowns[sample.experiment] = slowdown
    return slowdowns


def _look_again(
    profile: kit.Profile, samples: list[kit.Sample], limit: float
) -> list[kit.Experiment]:
    """Plan fresh pairs for the kinds that took most memory or time, or lost most problems."""
    samples, of_memory = _apart(samples)
    fresh_pairs = {each.experiment: _PAIRS_FOR_MEMORY for each in of_memory if _is_greedy(each)}

    # Ranking by a lower bound keeps an erratic kind from crowding out a steadily slower one.
    slowdowns = _slowdowns(samples, _RANKING_TAIL)
    slower = [kind for kind, x in slowdowns.items() if x.low > _NEARLY * limit or x.ratio > limit]
    slower.sort(key=lambda kind: slowdowns[kind].low, reverse=True)
    times = {sample.experiment: pairs.times(sample) for sample in samples}
    for kind in slower[:_LOOKS]:
        old, new = times[kind]
        is_gross = np.all(new > 2 * limit * old)
        fresh_pairs[kind] = max(_PAIRS_IF_GROSS if is_gross else _PAIRS_FOR_TIME, kind.trials)

    worse = [sample for sample in samples if pairs.net_loss(sample) > 0]
    worse.sort(key=pairs.net_loss, reverse=True)
    for sample in worse[:_LOOKS]:
        kind = sample.experiment
        fresh_pairs[kind] = max(_MORE_FOR_MISSES * kind.trials, fresh_pairs.get(kind, 0))

    return [
        replace(kind, role=kind.role + _AGAIN, trials=count) for kind, count in fresh_pairs.items()
    ]


def _groups(samples: list[kit.Sample]) -> list[list[kit.Sample]]:
    """Return what is tested for misses: each round of each role, and each kind's fresh pairs."""
    rounds: dict[tuple[Role, bool], list[kit.Sample]] = {}
    for sample in samples:
        role_and_round = (kinds.role_of_the_code(sample.experiment), _is_fresh(sample))
        rounds.setdefault(role_and_round, []).append(sample)
    alone = [[sample] for sample in samples if _is_fresh(sample)]
    return [*rounds.values(), *alone]


def _with_more_misses(samples: list[kit.Sample]) -> list[kit.Sample]:
    """Return the kinds that lost problems, in any group where the new code certainly did."""
    blamed: set[kit.Experiment] = set()
    for group in _groups(samples):
        if pairs.misses_more(group, TAIL):
            blamed.update(sample.experiment for sample in group)
    return [
        sample for sample in samples if sample.experiment in blamed and pairs.net_loss(sample) > 0
    ]


def _too_slow(samples: list[kit.Sample], limit: float) -> list[kit.Sample]:
    """Return the kinds whose fresh pairs certainly took over `limit` times as long."""
    slower = []
    for sample in filter(_is_fresh, samples):
        slowdown = pairs.slowdown(sample, TAIL)
        if slowdown is not None and slowdown.low > limit:
            slower.append(sample)
    return slower


def _no_kind(
    fault: str,
    found: list[kit.Sample],
    inequality: kit.Inequality,
    in_words: Callable[[kit.Sample], str],
) -> kit.Traced:
    """Require that no kind has the fault. Fresh pairs are the better witnesses, if any have it."""
    witness = sorted(found, key=_is_fresh, reverse=True)[:1]
    return kit.Traced(
        f"kinds of problem on which the new code {fault}",
        kit.Exact(len(found)),
        kit.Band(high=0),
        samples=witness,
        inequality=inequality,
        diagnosis="".join(f"on “{_name(x)}”, the new code {in_words(x)}" for x in witness),
    )


def _name(sample: kit.Sample) -> str:
    kind = sample.experiment
    return str(replace(kind, role=kind.role.removesuffix(_AGAIN)))


def _misses_in_words(sample: kit.Sample) -> str:
    new, old = (pairs.count_misses(sample, code) for code in (NEW, OLD))
    counts = f"missed {new} of {sample.experiment.trials} problems, and the old code {old}"
    errors = [each for each in sample["error"] if each]
    return f"{counts}. In {len(errors)} it broke: it {errors[0]}" if errors else counts


def _memory_in_words(sample: kit.Sample) -> str:
    new, old = (np.median(sample[f"{code}bytes"]) / 1e6 for code in (NEW, OLD))
    if np.isinf(new):
        return "broke or timed out, where the old code did not"
    return f"took {new:.3g} MB, over {MOST_MEMORY:g} times the old code's {old:.3g} MB"


def _time_in_words(sample: kit.Sample, limit: float) -> str:
    slowdown = pairs.slowdown(sample, TAIL)
    assert slowdown is not None
    return f"took {slowdown.ratio:.3g} times the old code's CPU time, where {limit:g} is allowed"


def _milliseconds(seconds: kit.Array) -> float | None:
    typical = kit.geometric_mean(1000 * seconds)
    return None if typical is None else typical.value


def _row(sample: kit.Sample, fault: str) -> Sequence[kit.Entry]:
    old_seconds, new_seconds = pairs.times(sample)
    slowdown = pairs.slowdown(sample, TAIL if _is_fresh(sample) else _DESCRIPTIVE_TAIL)
    if slowdown is None:
        ratio = interval(None, None, None)
    else:
        ratio = f"{slowdown.ratio:.2f} [{slowdown.low:.2f}, {slowdown.high:.2f}]"
    return (
        sample.experiment.role,
        sample.experiment.trials,
        pairs.count_misses(sample, OLD),
        pairs.count_misses(sample, NEW),
        _milliseconds(old_seconds),
        _milliseconds(new_seconds),
        ratio,
        fault,
    )


def _memory_row(sample: kit.Sample, fault: str) -> Sequence[kit.Entry]:
    columns = (sample["old bytes"] / 1e6, sample["bytes"] / 1e6, pairs.memory_ratios(sample))
    medians = (None if np.isnan(x).any() else float(np.median(x)) for x in columns)
    return (sample.experiment.role, sample.experiment.trials, *medians, fault)


def _headline(samples: list[kit.Sample], of_memory: list[kit.Sample]) -> str:
    """Sum up the first round, which no choice has biased."""
    first = [sample for sample in samples if not _is_fresh(sample)]
    problems = sum(sample.experiment.trials for sample in first)
    before, after = (sum(pairs.count_misses(x, code) for x in first) for code in (OLD, NEW))
    clauses = [f"{after} misses against {before} in {problems:,} problems"]
    if ratios := [slowdown.ratio for slowdown in _slowdowns(first, TAIL).values()]:
        clauses.append(f"{np.median(ratios):.2f} times the CPU time")
    peaks = [x for sample in of_memory for x in pairs.memory_ratios(sample) if np.isfinite(x)]
    clauses.append(f"at most {max(peaks):.2f} times the memory" if peaks else "memory not measured")
    return ", ".join(clauses)


def _unmeasured(of_memory: list[kit.Sample]) -> str:
    names = [x.experiment.role for x in of_memory if np.isnan(x["old bytes"]).any()]
    return f"the old code broke or timed out, so we lack the {'; '.join(names)}" if names else ""


def _evaluate(samples: list[kit.Sample], limit: float, old: str) -> kit.Evidence:
    samples, of_memory = _apart(samples)
    worse = _with_more_misses(samples)
    slower = _too_slow(samples, limit)
    greedy = [sample for sample in of_memory if _is_fresh(sample) and _is_greedy(sample)]
    checks = [
        _no_kind("misses more", worse, pairs.KEPT, _misses_in_words),
        _no_kind("takes more memory", greedy, pairs.IN_MEMORY, _memory_in_words),
        _no_kind("is slower", slower, pairs.in_time(limit), partial(_time_in_words, limit=limit)),
    ]

    faults = {sample.experiment: "worse" for sample in worse + greedy}
    faults |= {sample.experiment: "slower" for sample in slower}
    tables = [
        kit.Table(
            f"Against {old}",
            ("problem", "pairs", "old misses", "new misses", "old ms", "new ms", "new / old", ""),
            [_row(sample, faults.get(sample.experiment, "")) for sample in samples],
        ),
        kit.Table(
            "Peak memory, beside the inputs",
            ("problem", "pairs", "old MB", "new MB", "new / old", ""),
            [_memory_row(sample, faults.get(sample.experiment, "")) for sample in of_memory],
        ),
    ]
    return kit.Evidence(
        checks,
        tables,
        notes=[
            "Times are geometric means. The intervals are at 95%, but for the fresh pairs marked "
            f"“again”, which decide: theirs are at {1 - 2 * TAIL:.3%}."
        ],
        headline=_headline(samples, of_memory),
        caveat=_unmeasured(of_memory),
    )


def comparison(old: str, *, roles: Iterable[Role], limit: float, own: bool) -> kit.Claim:
    """Claim that the code in these roles is no worse than `old`. If `own`, that code is mixreg."""
    statement = kit.Statement(
        id=ID,
        title=f"The new code is no worse than {old}",
        kind="behaviour",
        in_gate=True,
        place="Beyond the paper",
        part="code",
        statement=(
            "The new code does not certainly miss more problems than the old. On no kind of "
            f"problem does it certainly take over {limit:g} times the CPU time, or over "
            f"{MOST_MEMORY:g} times the memory."
        ),
        protocol=(
            "Both take the same problems in turn. Misses are compared by McNemar's exact test, and "
            "times by a t interval for their log ratio. Memory is the peak that Python and NumPy "
            "hold beside the inputs. The kinds that look worst get fresh pairs."
        ),
        reason="A change should leave the code no worse.",
        measures=None,
    )
    return statement.tested_by(
        partial(kinds.plan, roles=tuple(roles), own=own),
        partial(_evaluate, limit=limit, old=old),
        pairs.KEPT,
        follow_up=partial(_look_again, limit=limit),
    )
