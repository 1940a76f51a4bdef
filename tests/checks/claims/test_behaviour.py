from tests.checks.claims.worlds import (
    LINEAR_PATH,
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
