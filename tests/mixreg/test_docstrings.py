"""Every exported name has an example, and the examples give the output that they show."""

import doctest

import pytest

import mixreg


@pytest.mark.parametrize("name", [*mixreg.__all__, "MixedLinearRegression"])
def test_the_example_runs(name):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(getattr(mixreg, name), name, globs={}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
