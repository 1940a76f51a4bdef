"""Search each promise for a call that breaks it, and shrink that call."""

import json
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import mixreg
from checks import toolkit as kit
from checks.gate.contract import data, doubts, fitting, functions  # noqa: F401 - they promise
from checks.gate.contract.calls import Call
from checks.gate.contract.promises import PROMISES, Promise
from checks.gate.fits.problems import OWN_DESIGN

STATEMENT = kit.Statement(
    id="fit-contract",
    title="The solver does what its documentation says",
    kind="behaviour",
    in_gate=True,
    place="Beyond the paper",
    part="code",
    statement=(
        "The fields of a result agree with each other and with the data, each option has its "
        "documented effect, a refit equals a fresh fit, and each warning fires at every size. The "
        "seed alone decides a fit, on untidy and on large overlapping data too."
    ),
    protocol=(
        "Hypothesis draws calls from every method, start and option, and shrinks a failure. Tall "
        "and wide calls follow. The arithmetic that checks them is our own."
    ),
    reason="Each property restates a sentence of the solver's documentation.",
    measures=None,  # It is about mixreg's interface, which no substitute has.
)

_COST = 8000  # Of one search, in steps on a small problem.
_NEED_SCIKIT_LEARN = (functions.estimator, functions.random_state, data.named_columns)
_ROWS_PER_SLOPE = 40  # A call with no more rows than this for each slope is not halved.


def _breach(promise: Promise, call: Call) -> str:
    """Say how the call breaks the promise, if it does."""
    try:
        promise.check(replace(call))  # The copy holds the rows, and is then forgotten.
    except AssertionError as error:
        return str(error) or "an assertion in mixreg failed"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        in_mixreg = [frame for frame in frames if frame.filename.startswith(mixreg.__path__[0])]
        frame = in_mixreg[-1] if in_mixreg else frames[-1]
        return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
    return ""


def _simplified(promise: Promise, call: Call, breaks: Callable[[Call], object]) -> Call:
    """Shrink a large call, which would be too slow for Hypothesis: reset fields, and halve it."""
    simplest = promise.simplest()
    for name in call.changed():
        if name == "n":
            continue
        simpler = replace(call, **{name: getattr(simplest, name)}).valid()
        if breaks(simpler):
            call = simpler

    few_rows = max(2 * simplest.n, _ROWS_PER_SLOPE * call.d * call.k)
    while call.n > few_rows:
        half = replace(call, n=call.n // 2)
        if not breaks(half):
            break
        call = half
    return call


def _as_code(promise: Promise, call: Call) -> str:
    """Write a program that makes the call, and then checks the promise."""

    def spelt(keywords: dict[str, object]) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in keywords.items())

    # The start may be an array or a result, so the program names it, and spells out the rest.
    options = replace(call, init="auto").options()
    start = "" if call.init == "auto" else "init=call.start, "
    check = promise.check.__name__
    return "\n".join(
        [
            "import mixreg",
            f"from {Call.__module__} import Call",
            f"from {promise.check.__module__} import {check}",
            f"call = Call({spelt(call.changed())})",
            "X, y = call.problem.X, call.problem.y",
            f"result = mixreg.fit(X, y, {call.k}, {start}{spelt(options)})",
            f"{check}(call)  # It fails until the fault is mended.",
        ]
    )


def _breaking_call(
    trial: kit.Trial, promise: Promise, breaks: Callable[[Call], object], effort: int
) -> Call | None:
    """Search small calls, and then the large ones. Return the first that breaks, shrunk."""
    if promise.examples:
        seed = int(trial.rng.integers(2**31))
        small = kit.properties.shrunk_example(breaks, promise.draw, effort * promise.examples, seed)
        if small is not None:
            return small

    def pick(choices: Sequence[object]) -> object:
        return choices[int(trial.rng.integers(len(choices)))]

    for size in promise.sizes:
        large = promise.draw(pick, **size)
        if breaks(large):
            return _simplified(promise, large, breaks)
    return None


@kit.replayable("search-a-promise")
def _search(trial: kit.Trial, name: str, effort: int) -> kit.Record:
    """Record the number of breaches, 0 or 1, as `left`. None is allowed, so `right` is 0."""
    promise = PROMISES[name]
    if promise.check in _NEED_SCIKIT_LEARN and not _has_scikit_learn():
        return {"left": 0.0, "right": 0.0, "tried": 0, "example": "{}"}

    breach = cache(partial(_breach, promise))  # Its size counts the calls that were tried.
    call: Call | None
    if trial.example:  # A replay.
        call = Call(**json.loads(trial.example))
    else:
        call = _breaking_call(trial, promise, breach, effort)
    found = "" if call is None else breach(call)
    shown = promise.simplest() if call is None else call
    return {
        "left": 1.0 if found else 0.0,
        "right": 0.0,
        "tried": breach.cache_info().currsize,
        "example": json.dumps(shown.changed()),
        "breach": found,
        "code": _as_code(promise, shown),
    }


def _has_scikit_learn() -> bool:
    try:
        import sklearn  # noqa: F401
    except ImportError:
        return False
    return True


def _plan(profile: kit.Profile) -> list[kit.Experiment]:
    search = partial(_search, effort=profile.pick(quick=1, paper=10))
    # A promise with no examples has only large calls, which are slow, so it comes last.
    searched = [name for name in PROMISES if PROMISES[name].examples]
    only_large = [name for name in PROMISES if not PROMISES[name].examples]
    return [
        kit.Experiment(
            partial(search, name=name),
            OWN_DESIGN,
            trials=profile.trials(1),
            role=name,
            cost=_COST,
            conclusive=True,
        )
        for name in searched + only_large
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    tried = [sample for sample in samples if sample["tried"].all()]
    caveat = ""
    if len(tried) < len(samples):  # Only the estimator's searches can try no call at all.
        caveat = "the estimator was not tested: scikit-learn is not installed"
    return replace(kit.evaluate_searches(tried), caveat=caveat)


CLAIM = STATEMENT.tested_by(
    _plan, _evaluate, kit.Inequality("breaches of the promise ≤ 0", kit.SIDES.sides)
)
