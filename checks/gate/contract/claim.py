"""Search each promise for a call that breaks it, and shrink that call."""

import json
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import mixreg
from checks import toolkit as kit
from checks.gate.contract import doubts, fitting, functions  # noqa: F401 - they make the promises
from checks.gate.contract.calls import PROMISES, Call, Promise
from checks.gate.fits.problems import OWN_DESIGN

STATEMENT = kit.Statement(
    id="fit-contract",
    title="The solver does what its documentation says",
    kind="behaviour",
    in_gate=True,
    place="Beyond the paper",
    part="code",
    name="Its contract",
    statement=(
        "The fields of a result agree with each other and with the data, each option has its "
        "documented effect, a refit equals a fresh fit, and each warning fires at every size."
    ),
    protocol=(
        "Hypothesis draws calls from every method, start and option, and shrinks a failure. Tall "
        "and wide calls follow. The arithmetic that checks them is our own."
    ),
    reason="Each property restates a sentence of the solver's documentation.",
    measures=None,  # It is about mixreg's interface, which no substitute has.
)

_COST = 8000  # Of one search, in steps on a small problem.


def _breach(promise: Promise, call: Call) -> str:
    """Say how the call breaks the promise, if it does."""
    try:
        promise.check(replace(call))  # The copy holds the rows, and is then forgotten.
    except AssertionError as error:
        return str(error) or "an assertion in mixreg failed"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = [frames[-1], *(f for f in frames if f.filename.startswith(mixreg.__path__[0]))][-1]
        return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
    return ""


def _simplified(promise: Promise, call: Call, breaks: Callable[[Call], object]) -> Call:
    """Shrink a large call, which would be too slow for Hypothesis: reset fields, and halve it."""
    simplest = promise.draw(lambda choices: choices[0])
    for name in call.changed():
        simpler = replace(call, **{name: getattr(simplest, name)}).valid()
        call = simpler if name != "n" and breaks(simpler) else call
    while call.n > max(2 * simplest.n, 40 * call.d * call.k) and breaks(
        half := replace(call, n=call.n // 2)
    ):
        call = half
    return call


def _as_code(promise: Promise, call: Call) -> str:
    def spelt(keywords: dict[str, object]) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in keywords.items())

    options = replace(call, init="auto").options()
    start = {"auto": ""}.get(call.init, "init=call.start, ")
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


@kit.replayable("search-a-promise")
def _search(trial: kit.Trial, name: str, effort: int) -> kit.Record:
    promise, call = PROMISES[name], None
    breach = cache(partial(_breach, promise))

    def pick(choices: Sequence[object]) -> object:
        return choices[int(trial.rng.integers(len(choices)))]

    if promise.check is functions.estimator and not _has_scikit_learn():
        return {"left": 0.0, "right": 0.0, "tried": 0, "example": "{}"}
    if trial.example:
        call = Call(**json.loads(trial.example))
    elif promise.examples:
        seed = int(trial.rng.integers(2**31))
        call = kit.shrunk_example(breach, promise.draw, effort * promise.examples, seed)
    if call is None:
        large = (promise.draw(pick, **size) for size in promise.sizes)
        call = next(filter(breach, large), None)
        call = call and _simplified(promise, call, breach)
    found = breach(call) if call else ""
    shown = call or promise.draw(lambda choices: choices[0])
    return {
        "left": float(bool(found)),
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
    search = partial(_search, effort=profile.pick(1, 10))
    return [
        kit.Experiment(
            partial(search, name=name), OWN_DESIGN, profile.trials(1), name, _COST, conclusive=True
        )
        for name in sorted(PROMISES, key=lambda name: not PROMISES[name].examples)
    ]


def _evaluate(samples: list[kit.Sample]) -> kit.Evidence:
    tried = [sample for sample in samples if sample["tried"].all()]
    caveat = "the estimator was not tested: scikit-learn is not installed"
    return replace(kit.evaluate_searches(tried), caveat=caveat * (len(tried) < len(samples)))


CLAIM = STATEMENT.tested_by(
    _plan, _evaluate, kit.Inequality("breaches of the promise ≤ 0", kit.SIDES.sides)
)
