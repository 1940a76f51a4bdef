"""The contract reaches the whole public surface, and stops faults that spare the coefficients."""

import inspect
import sys
from dataclasses import fields, replace
from functools import wraps

import pytest

import mixreg
from checks import verify
from checks.cli import main
from checks.gate.contract import claim as contract
from checks.gate.contract import results
from checks.gate.contract.calls import Call

ESTIMATOR = mixreg.MixedLinearRegression


def only(monkeypatch, *names):
    monkeypatch.setattr(contract, "PROMISES", {name: contract.PROMISES[name] for name in names})


def test_every_public_option_is_given_a_value_other_than_its_default(monkeypatch):
    owners = {name: mixreg for name in mixreg.__all__ if inspect.isfunction(getattr(mixreg, name))}
    methods = [name for name in vars(ESTIMATOR) if name[0] != "_" and not name.startswith("set_")]
    untested = set()

    def watch(owner, name):
        function = getattr(owner, name)
        signature = inspect.signature(function)
        untested.update((function.__qualname__, each) for each in signature.parameters)

        @wraps(function)
        def watched(*arguments, **keywords):
            for each, value in signature.bind(*arguments, **keywords).arguments.items():
                default = signature.parameters[each].default
                if type(value) is not type(default) or value != default:
                    untested.discard((function.__qualname__, each))
            return function(*arguments, **keywords)

        monkeypatch.setattr(owner, name, watched)

    for name in owners:
        watch(mixreg, name)
    for name in ("__init__", *methods):
        watch(ESTIMATOR, name)
    small = {
        name: replace(each, sizes=()) for name, each in contract.PROMISES.items() if each.examples
    }
    monkeypatch.setattr(contract, "PROMISES", small)
    (result,) = verify(["fit-contract"], jobs=1).claims
    assert result.verdict == "pass", result.diagnosis
    assert untested == set()


@pytest.mark.parametrize("field", [each.name for each in fields(mixreg.FitResult)])
def test_a_wrong_value_in_any_field_is_noticed(field, monkeypatch):
    def wrong(*arguments, fit=mixreg.fit, **options):
        result = fit(*arguments, **options)
        value = getattr(result, field) if field != "standard_errors" else 0
        return replace(result, **{field: "max_iter" if field == "status" else value + 13})

    call = Call(method="em", init="auto", fit_intercept=True, max_iter=12, sigma=0.05)
    results.checked(call)
    monkeypatch.setattr(mixreg, "fit", wrong)
    with pytest.raises(AssertionError):
        results.checked(call)


@pytest.mark.parametrize("field", ["coef", "intercept", "sigma", "weights"])
def test_a_standard_error_that_is_a_little_wrong_is_noticed(field, monkeypatch):
    def wrong(*arguments, fit=mixreg.fit, **options):
        result = fit(*arguments, **options)
        getattr(result.standard_errors, field)[0] *= 1.02
        return result

    check, call = contract.PROMISES["standard errors"].check, Call(method="em", fit_intercept=True)
    check(call)
    monkeypatch.setattr(mixreg, "fit", wrong)
    with pytest.raises(AssertionError, match="a standard error"):
        check(call)


def test_a_failure_is_shrunk_and_printed_as_code_that_fails_until_it_is_mended(
    monkeypatch, tmp_path, capsys
):
    def unsorted(*arguments, fit=mixreg.fit, **options):
        result = fit(*arguments, **options)
        return result if result.sigma is None else replace(result, sigma=result.sigma[::-1])

    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as faulty:
        faulty.setattr(mixreg, "fit", unsorted)
        assert main(["gate", "--jobs=1", "fit-contract"]) == 1
        printed = capsys.readouterr().out
        assert "“the fields agree”: posteriors" in printed
        assert "call = Call(method='em')" in printed
        code = "\n".join(line[4:] for line in printed.splitlines() if line.startswith("  | "))
        with pytest.raises(AssertionError, match="posteriors"):
            exec(code, {})
        assert main(["replay", "reports/latest/report.json", "fit-contract"]) == 0
        assert "violated" in capsys.readouterr().out
    exec(code, {})


def test_a_fault_in_large_calls_alone_is_found_and_its_size_narrowed(monkeypatch):
    def hasty(X, y, fit=mixreg.fit, **options):
        return fit(X[:50_000], y[:50_000], **options)

    only(monkeypatch, "refusals")
    monkeypatch.setattr(mixreg, "fit", hasty)
    (result,) = verify(["fit-contract"], jobs=1).claims
    assert result.diagnosis.endswith("a bad X is accepted")
    assert "Call(n=70000)" in result.traceback


def test_without_scikit_learn_the_report_says_what_was_not_tested(monkeypatch, tmp_path, capsys):
    only(monkeypatch, "the estimator", "the moment starts")
    monkeypatch.setitem(sys.modules, "sklearn", None)
    assert main(["gate", "fit-contract", "--jobs=1", "--out", str(tmp_path)]) == 0
    assert "the estimator was not tested" in capsys.readouterr().out


def test_a_gradient_fit_that_cycles_and_says_so_keeps_the_contract():
    call = Call(seed=13, method="gd", fit_intercept=True, tol=1e-4)
    assert call.run().result.status == "max_iter"
    contract.PROMISES["convergence"].check(call)
