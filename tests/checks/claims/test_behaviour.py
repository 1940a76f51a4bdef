from tests.checks.claims.worlds import (
    LINEAR_PATH,
    assert_verdict_in_world,
    claims_in,
    poor_start,
    trajectories,
    violated_properties,
)

WORLDS = {
    "gd-exponent": (trajectories(2, 1), "fail"),
    **dict.fromkeys(("am-exponent", "loglog-iterations", "exact-recovery"), (LINEAR_PATH, "fail")),
    **dict.fromkeys(("sample-splitting", "sample-complexity"), (LINEAR_PATH, "fail")),
    **dict.fromkeys(("spectral-radius", "tensor-start"), (poor_start, "fail")),
    **dict.fromkeys(
        ("solver-invariants", "fit-exact-recovery", "fit-units-and-order", "fit-accuracy"),
        (violated_properties, "fail"),
    ),
    "fit-hard-families": (violated_properties, "fail"),
}


@claims_in(WORLDS)
def test_the_verdict_follows_the_evidence(claim):
    assert_verdict_in_world(claim, *WORLDS[claim.id])
