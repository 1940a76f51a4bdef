"""Every claim, in the order of the report."""

from collections.abc import Iterable

from checks.claims.exact_recovery import EXACT_RECOVERY
from checks.claims.exponents import AM_EXPONENT, GD_EXPONENT
from checks.claims.figures_of_errors import FIGURE_3A, FIGURE_4B
from checks.claims.figures_of_slopes import FIGURE_3B, FIGURE_3C, FIGURE_4A, FIGURE_4C
from checks.claims.lemma_1 import LEMMA_1_AMENDED, LEMMA_1_AS_PRINTED
from checks.claims.loglog_iterations import LOGLOG_ITERATIONS
from checks.claims.mislabel_law import MISLABEL_LAW
from checks.claims.one_step_law import ONE_STEP_LAW
from checks.claims.proof_projection import PROOF_PROJECTION_AS_PRINTED
from checks.claims.proof_steps import PROOF_STEPS
from checks.claims.regimes import EXPONENT_CROSSOVER, LINEAR_REGIME_AS_PRINTED
from checks.claims.sample_complexity import SAMPLE_COMPLEXITY
from checks.claims.sample_splitting import SAMPLE_SPLITTING
from checks.claims.solver_invariants import SOLVER_INVARIANTS
from checks.claims.starts import SPECTRAL_RADIUS, TENSOR_START
from checks.claims.table_1 import TABLE_1_ITERATIONS, TABLE_1_WALL_CLOCK
from checks.claims.theorem_1 import THEOREM_1_AMENDED, THEOREM_1_AS_PRINTED
from checks.claims.theorem_2 import THEOREM_2
from checks.claims.theorem_3 import THEOREM_3_AMENDED, THEOREM_3_AS_PRINTED
from checks.errors import UsageError
from checks.method.claim import Claim

CLAIMS = (
    LEMMA_1_AS_PRINTED,
    LEMMA_1_AMENDED,
    THEOREM_1_AS_PRINTED,
    THEOREM_1_AMENDED,
    THEOREM_2,
    THEOREM_3_AS_PRINTED,
    THEOREM_3_AMENDED,
    PROOF_PROJECTION_AS_PRINTED,
    PROOF_STEPS,
    LINEAR_REGIME_AS_PRINTED,
    MISLABEL_LAW,
    ONE_STEP_LAW,
    EXPONENT_CROSSOVER,
    AM_EXPONENT,
    GD_EXPONENT,
    LOGLOG_ITERATIONS,
    EXACT_RECOVERY,
    SAMPLE_SPLITTING,
    SAMPLE_COMPLEXITY,
    SPECTRAL_RADIUS,
    TENSOR_START,
    SOLVER_INVARIANTS,
    FIGURE_3A,
    FIGURE_3B,
    FIGURE_3C,
    FIGURE_4A,
    FIGURE_4B,
    FIGURE_4C,
    TABLE_1_ITERATIONS,
    TABLE_1_WALL_CLOCK,
)


def select(wanted: Iterable[str] = (), skip: Iterable[str] = ()) -> list[Claim]:
    """Return the claims whose ids start with one of `wanted` (by default all), less `skip`."""
    chosen = (_matching(wanted) or {claim.id for claim in CLAIMS}) - _matching(skip)
    if not chosen:
        raise UsageError("every selected claim is skipped, so there is nothing to run")
    return [claim for claim in CLAIMS if claim.id in chosen]


def _matching(prefixes: Iterable[str]) -> set[str]:
    matched = set()
    for prefix in [prefixes] if isinstance(prefixes, str) else prefixes:
        ids = {claim.id for claim in CLAIMS if prefix and claim.id.startswith(prefix)}
        if not ids:
            raise UsageError(f"no claim matches {prefix!r}; `mixreg-verify list` shows the ids")
        matched |= ids
    return matched
