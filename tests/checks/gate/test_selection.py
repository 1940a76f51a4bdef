import pytest

from checks import verify
from checks.catalogue import CLAIMS
from checks.gate.selection import for_gate
from checks.runner.options import RunOptions
from checks.runner.selection import cheapest_first
from tests import toys


@pytest.mark.parametrize(
    ("substituted", "named", "order"),
    [
        ([], False, "search fit start step"),
        (["solver"], False, "search step"),
        (["solver"], True, "search published step"),
        (["initializer", "fitter"], False, "fit start"),
    ],
)
def test_the_gate_measures_the_code_under_test_sharpest_and_cheapest_first(
    substituted, named, order
):
    kept = for_gate(toys.CLAIMS, frozenset(substituted), named=named)
    assert [claim.id for claim in cheapest_first(kept, RunOptions())] == order.split()


def test_our_own_gate_opens_with_the_invariants():
    kept = for_gate(CLAIMS, frozenset(), named=False)
    assert cheapest_first(kept, RunOptions())[0].id == "solver-invariants"


@pytest.mark.parametrize(
    ("claims", "options", "reason"),
    [
        (["rounds"], {"solver": "mixreg:am"}, "no selected claim measures the solver"),
        (["step"], {"solver": "a:b", "fitter": "a:b"}, "no selected claim measures the fitter"),
        ([], {"initializer": "a:b", "skip": ["start"]}, "measures the initializer"),
        (["known"], {"solver": "mixreg:am", "gate": True}, "gates the solver"),
        (["rounds", "known"], {"gate": True}, "gates mixreg's code"),
    ],
)
@pytest.mark.usefixtures("toy_claims")
def test_a_gate_that_could_not_fail_is_refused(claims, options, reason, tmp_path):
    with pytest.raises(ValueError, match=reason):
        verify(claims, out="out", **options)
    assert not list(tmp_path.iterdir())
