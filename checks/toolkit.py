"""A claim's one import: `from checks import toolkit as kit`. docs/architecture.md has an example.

This module defines nothing, and `help(kit.NAME)` describes any entry. It names what several claims
share. What only one needs stands in that claim, or is reached through its module, as `kit.laws`.
"""

from checks.bounds.bound import RARE, Bound
from checks.bounds.evidence import (
    SEARCH_PROTOCOL,
    Search,
    number_in_tex,
    rate_of_violations,
)
from checks.bounds.refutation import Family, Refutation
from checks.core import laws, proof, properties, regressions, textbook, trials
from checks.core.cells import UNIT_NORMS, Cell, Problem, errors
from checks.core.claim import (
    Assessment,
    Claim,
    Evidence,
    Inequality,
    Numbers,
    Sides,
    Statement,
    Theorem,
    Traced,
)
from checks.core.convergence import (
    CONTRACTS,
    LINEAR,
    NEAR_LAW,
    STEP_AXES,
    SUPER_LINEAR,
    exponent_check,
    guide,
    median_path,
    one_step_exponent,
    over_law,
    rms_series,
    span,
    within_steps,
)
from checks.core.errors import SolverError
from checks.core.estimates import (
    Exact,
    Normal,
    Proportion,
    geometric_mean,
    mean,
    median,
    ratio_of_means,
    share,
)
from checks.core.exhibits import Constant, Entry, Plot, Row, Series, Table, line, measured
from checks.core.experiment import (
    Experiment,
    Profile,
    Record,
    Sample,
    Trial,
    grouped,
    in_role,
    pooled,
    replayable,
)
from checks.core.formats import in_trials, plus_or_minus, with_interval
from checks.core.hosting.subject import caught_warnings
from checks.core.process import Process
from checks.core.properties import (
    SIDES,
    Example,
    Property,
    evaluate_searches,
    search_for,
)
from checks.core.regressions import (
    FLOOR,
    exponent,
    power_law,
    slopes,
    steps_to,
)
from checks.core.shares import MostTrials, share_exact, share_meeting
from checks.core.shortfall import super_linear
from checks.core.trials import (
    GD_COST,
    am_path,
    cold_start,
    determined_steps,
    exponents_near_the_limit,
    follow,
    gd_path,
    labelling,
    near_the_limit,
    one_step,
    one_step_and_law,
)
from checks.core.types import Array, Labels, Mask
from checks.core.verdicts import Band, Check, Measurement, Verdict
