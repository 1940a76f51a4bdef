from tests.checks.worlds import (
    LINEAR_PATH,
    violated_properties,
)

WORLDS = {
    **dict.fromkeys(("am-exponent", "loglog-iterations", "exact-recovery"), (LINEAR_PATH, "fail")),
    "sample-complexity": (LINEAR_PATH, "fail"),
    **dict.fromkeys(
        ("solver-invariants", "fit-exact-recovery", "fit-units-and-order", "fit-accuracy"),
        (violated_properties, "fail"),
    ),
    "fit-hard-families": (violated_properties, "fail"),
}
