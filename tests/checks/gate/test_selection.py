import pytest

from checks import gate, paper, verify
from checks.catalogue import CLAIMS, discover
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


def test_the_gate_runs_every_claim_in_its_own_folder_and_nine_about_the_paper():
    about_the_paper = """
        am-exponent exact-recovery exponent-crossover loglog-iterations one-step-law
        sample-complexity sample-splitting spectral-radius tensor-start
    """
    run = {claim.id for claim in for_gate(CLAIMS, frozenset(), named=False)}
    assert {claim.id for claim in discover(gate)} <= run
    assert {claim.id for claim in discover(paper)} & run >= set(about_the_paper.split())
    assert run == {claim.id for claim in CLAIMS if claim.in_gate}
