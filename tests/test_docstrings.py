"""Every public name has an example, and every example gives the output that it shows."""

import doctest
import inspect
import pkgutil
from importlib import import_module

import pytest

import checks
import mixreg
from checks.testing import gate_tests

PUBLIC = [getattr(mixreg, name) for name in (*mixreg.__all__, "MixedLinearRegression")]
PUBLIC += [checks.verify, gate_tests]
MODULES = [
    import_module(file.name)
    for package in (mixreg, checks)
    for file in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
]
WITH_EXAMPLES = [module for module in MODULES if ">>>" in inspect.getsource(module)]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_a_public_name_has_an_example_and_names_its_parameters(public):
    assert ">>>" in public.__doc__
    if inspect.isfunction(public):
        parameters = [name for name in inspect.signature(public).parameters if name[0] != "_"]
        assert [name for name in parameters if name not in public.__doc__] == []


@pytest.mark.parametrize("module", WITH_EXAMPLES, ids=lambda module: module.__name__)
def test_the_examples_run(module):
    failed, attempted = doctest.testmod(module, optionflags=doctest.ELLIPSIS)
    assert attempted > failed == 0
