from checks.claims import laws
from tests.checks.claims.worlds import LINEAR_STEP, assert_verdict_in_world, claims_in, sizes

WORLDS = {
    "mislabel-law": (sizes(lambda cell: cell.n * cell.delta / 3), "fail"),
    "linear-regime-as-printed": (LINEAR_STEP, "pass"),
    **dict.fromkeys(("one-step-law", "exponent-crossover"), (LINEAR_STEP, "fail")),
}


@claims_in(laws)
def test_the_verdict_follows_the_evidence(claim):
    assert_verdict_in_world(claim, *WORLDS[claim.id])
