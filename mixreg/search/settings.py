"""Every number that tunes the search, with its reason.

A *score* is a log-likelihood a row, or for AM minus the log of the root-mean-square residual.
"""

from typing import NamedTuple

# How hard to try


class Effort(NamedTuple):
    """How much the search spends.

    A batch has as many mixtures as `batch_cost` pays for, but from `least` to `most`. The search
    ends when `agreeing` independent starts have reached the best fit.
    """

    batch_cost: int
    least: int
    most: int
    agreeing: int


# Every search begins with steps that cost about as much as NumPy's overhead.
QUICK = Effort(batch_cost=4000, least=1, most=4, agreeing=2)
# If components overlap, or a move has gained, there are poor optima, and two starts can share one.
CAREFUL = Effort(batch_cost=20_000, least=1, most=32, agreeing=3)
# Once starts have disagreed, a batch has room for each kind of cut, and there are more guesses.
THOROUGH = Effort(batch_cost=50_000, least=3, most=32, agreeing=3)

# A step costs about k (n + n d² / GRAM_SPEED + d³ / SOLVE_SPEED) passes over a number.
GRAM_SPEED = 250
SOLVE_SPEED = 40
# Components overlap if the fit itself expects to mislabel this share of the rows.
OVERLAP = 0.05
# With fewer rows than this for each coefficient, plain EM overfits its way into a poor optimum, so
# the search is thorough from its first start.
SCARCE_ROWS = 5
# With more components than this, poor optima are so many that no two starts share one by chance.
MANY = 8


def is_scarce(n: int, k: int, d: int) -> bool:
    """Tell whether n rows are too few for plain EM to fit k components in d dimensions."""
    return n < SCARCE_ROWS * k * d


# When to stop

# The most starts under n_init="auto". A fit that one start in three reaches is then found in all
# but 1% of calls, and reached twice in 95%.
MOST_STARTS = 12
# Scores this close are one optimum. AM has many fixed points that differ in a few rows' labels, so
# it is allowed 0.5% of the loss. EM is allowed a twentieth of a unit of log-likelihood, but no less
# than its runs are accurate to.
SAME_LOSS = 0.0025
SAME_LIKELIHOOD = 0.05
SAME_LIKELIHOOD_A_ROW = 1e-4
# Two fits are alike if their residuals differ by under this share of their size, in mean square.
ALIKE = 0.1
TIE = 1e-9  # A later fit must win by more than round-off, or units could decide between the two.
# Moves that one start may accept, for each coefficient. A factor can need one for each of its own.
MOVES_PER_COEFFICIENT = 1

# How long to iterate


class Schedule(NamedTuple):
    """When a run of EM ends.

    It takes `steps` at most, and has settled when `tolerance` is left to gain. After `grace` steps
    it is dropped if `horizon` more, at its present pace, would not bring it level with the best.
    """

    steps: int
    tolerance: float
    grace: int
    horizon: float


# A guess can crawl along a plateau before it finds the structure, so it is given time.
FROM_GUESS = Schedule(steps=150, tolerance=3e-5, grace=8, horizon=200)
# A move changes part of a good fit, so it pays soon or not at all.
FROM_MOVE = Schedule(steps=150, tolerance=3e-5, grace=2, horizon=20)
# A fit with a spare component only has to find the basin.
SPARE = Schedule(steps=15, tolerance=1e-3, grace=3, horizon=20)
# One refit shows roughly what the loss of a component costs.
ONE_STEP = Schedule(steps=1, tolerance=0, grace=1, horizon=0)
# The finalists run to the end.
FINAL = Schedule(steps=1000, tolerance=1e-8, grace=8, horizon=200)


def soft(k: int) -> Schedule:
    """Time the soft EM that comes first. It finds k components one by one, and slowly if many."""
    return Schedule(steps=max(60, 12 * k), tolerance=4e-3 / k**2, grace=8, horizon=200)


# EM crawls if a step gains over this share of what the last one did. Its steps are then lengthened.
# That leaves an error in the fast directions, whose gain shrinks by 0.6² a step: no crawl.
CRAWL = 0.5
LONG_STRIDE = 1.6
SHORT_STEPS = 15  # The first steps choose the basin, and long ones could jump over a narrow one.

# Which fit to prefer

# A narrow component pays for its precision in full until it has this many rows for each
# coefficient, and in proportion after that. It is the usual rule of thumb for a regression's rows.
AMPLE_ROWS = 10

# Large data

# The search sees this many rows, or this many for each coefficient if that is more. A component
# with a twentieth of an even share is then still determined.
SAMPLE_ROWS = 2500
SAMPLE_ROWS_PER_COEFFICIENT = 20
# Until a component is found, the rows of all the others are its noise, so many need more than that.
SAMPLE_ROWS_PER_RIVAL = 3
# An outlier is a row that the fit misses by several times what it misses most by. For Gaussian
# noise that is 6σ. Outliers join the sample, up to a share of its size.
USUAL_QUANTILE = 0.95
OUTLIER_FACTOR = 3
OUTLIER_SHARE = 0.1
# A sample of m rows can misjudge a difference of scores by about 1 / √m. The best few optima within
# some such errors of the lead are compared on a larger one.
FINALISTS = 4
FINALIST_ERRORS = 3
SAMPLE_GROWTH = 10

# Guesses

SPARE_AXES = 3  # The leading axes are noisy, so a cut may draw on a few more than k - 1.
# A random line's σ, over that of the nearest residuals: wide enough a range to find a narrow line.
LINE_WIDTHS = (0.1, 2.0)

# Moves

# A component is indispensable if the score falls by this much without it. For AM that is 7 times
# the loss, while a new component could save the whole loss only once.
INDISPENSABLE = 1.0
SHORTLIST = 5  # Of many components, only so many are tried for a split, or for a drop.
LINES_PER_INSERTION = 30  # Random lines are cheap to screen, and few of them are any good.
FEWEST_CUTS = 2  # A component is always cut by slope and in layers.
FEWEST_DROPS = 3  # Dropping either half of a split only undoes it, so try one more than those.
REGIONS = 96  # Each costs one product with the rows, so many can be screened.
MEETING_SHARE = 0.05  # The rows at which two components are nearest count as where they meet.
SHARPENING_PASSES = 2  # Enough to turn a row's neighbourhood into its level or its cluster.
# A swap is tried if a refit would undo less than this share of it. Otherwise EM only goes back.
MOST_UNDONE = 0.5
LEAST_MEMBER = 0.01  # A row that belongs less than this to a pair has no say in their swap.
LEAST_MOVED = 10  # In units of σ². A swap that moves the fit by less is lost in the noise.
PULLS = 48  # Pairs of a row and a component that are screened, at one product with the rows each.
