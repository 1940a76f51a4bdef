"""Bounds whose truth is known from the laws or from plain NumPy, many of them narrowly."""

import math

import numpy as np

import mixreg
from tests.reference import textbook_am

BASIN = "n >= 100*d/p_min; delta <= 0.1*p_min"
PLENTY = "delta <= 0.01*p_min; n >= 1e7*d/delta"  # The step is within 1% of its limit.
MANY_STRAYS = "p2*n*delta >= 1e6"
NOISY = "sigma >= 0.01*D; sigma <= 0.05*D; dist <= sigma/100; r <= 1; n >= 100*d"
QUADRATIC, LEMMA = "dist_after <= {}*r*dist**2/D", "S <= {}*p2*n*delta"

# Each row is a false bound, its hypotheses, and a true one close by: another bound, or one more
# hypothesis after a semicolon.
PAIRS = [
    (QUADRATIC.format(1.24), PLENTY, QUADRATIC.format(1.31)),
    ("dist_after <= 3*dist**2/D", PLENTY, "; r <= 2.2"),
    ("dist_after <= dist**2", PLENTY + "; r <= 1; D >= 1.2", "; D >= 1.35"),
    (QUADRATIC.format(6), BASIN, "; n*delta >= 20*d"),
    (QUADRATIC.format(2), "delta <= 1e-4*p_min; n*delta >= 100*d", "; n*delta >= 2000*d"),
    ("dist_after <= dist/2", "n >= 30*d/p_min; delta <= 0.2*p_min", "; d >= 20"),
    ("dist_after <= 0.18*dist", "n >= 1e6*d/p_min; delta <= 0.2*p_min", "dist_after <= 0.22*dist"),
    ("dist_after <= dist/4", "n >= 200*d; delta <= 0.05", "; r <= 1.5"),
    ("dist_after <= 3*dist**2/D", "n >= 20*d; r <= 1; n*delta >= 500; delta <= 0.1", "; d <= 50"),
    (
        "dist_after**2 <= log(n)*dist**3/(4*D)",
        "n >= 100*d; r <= 1; delta <= 1/(2*log(n)); n*delta >= 10",
        "; n >= 600*d",
    ),
    ("dist_after <= 0", "n*delta <= 0.025; n >= 100*d/p_min", "; n*delta <= 0.004"),
    ("dist_after <= dist/10", "n >= 1e9; d <= 1e4; r <= 1; delta <= 0.082", "; delta <= 0.074"),
    (LEMMA.format(0.97), MANY_STRAYS + "; delta <= 0.5", LEMMA.format(1.02)),
    (LEMMA.format(0.66), MANY_STRAYS + "; delta <= 0.1", LEMMA.format(0.72)),
    (LEMMA.format(2), "p2*n*delta >= 5; delta <= 0.5", "; p2*n*delta >= 12"),
    ("S <= 0.64*p1*n*delta", MANY_STRAYS + "; delta <= 1e-4; p1 >= 0.48", "; p1 >= 0.51"),
    (
        "S <= p2*n*delta + 2*sqrt(p2*n*delta)",
        "delta <= 0.5; p2*n*delta >= 50",
        "S <= p2*n*delta + 3*sqrt(p2*n*delta)",
    ),
    ("S < 1", "n*delta <= 0.025", "; p2 <= 0.3; n >= 10"),
    ("S >= 1e-3*p2*n*delta", MANY_STRAYS + "; delta <= 0.3", "S >= 0"),
    ("dist_after >= 1e-6*dist**3/D**2", BASIN + "; n*delta >= 1e4", "dist_after >= 0"),
    ("dist_after >= 1.2*sigma*sqrt(d/n)", NOISY + "; d >= 10", "; d >= 300"),
    ("dist_after <= 2*sigma*sqrt(d/n)", NOISY + "; d >= 30", "; n <= 1e4*d"),
    ("S >= 0.5*p2*n*sigma/D", NOISY + "; n*sigma/D >= 200", "; n*sigma/D >= 2000"),
    (
        "log(dist_after/D) <= 1.9*log(delta)",
        "r <= 1; n*delta >= 1e6*d; delta <= 0.12",
        "; delta <= 0.06",
    ),
]

# Bounds that a shortcut would get wrong, with the outcomes that are right.
FAINT = "0 < sigma <= 1e-12*D; d >= 10; n >= 100*d/p_min"
DEEP = "r <= 1; n >= 1e6*d/delta**2; delta <= 0.01"
EDGES = [
    ("refuted", "dist_after <= 0.9*dist", "delta >= 100; d >= 50; n <= 10*d"),
    ("survived", "dist_after >= 0.1*sigma*sqrt(d/n)", FAINT),
    ("refuted", "dist_after <= 0.3*D", "d >= 100; n >= 1000*d; n*delta <= 0.001"),
    ("refuted", "dist_after <= 4*dist**2.1/D**1.1", DEEP),
    ("refuted or inconclusive", "dist_after <= 50*dist**2/D/log(log(n))", DEEP),
    ("inconclusive", "dist_after <= 1e3*dist**2/D/log(n)", DEEP),
    ("survived", "dist_after <= 1.33*dist**2/D*(1 + 30/log(n))", DEEP),
    ("survived", "dist_after <= 1e4*dist**2.1/D**1.1", DEEP + "; delta >= 1e-20"),
    ("refuted", "S <= 0.9*p2*n", "delta <= 0.50001; p2*n >= 1000"),
    ("refuted", "dist_after >= D*exp(-n)", BASIN + "; n >= 1e4"),
    ("refuted", "dist_after <= 1e-15*D", BASIN + "; delta <= 1e-10; n*delta <= 1"),
    ("survived", "dist_after <= 3*sigma*sqrt(d/(n*p_min))", FAINT + "; n*delta <= 1e-6; n <= 1e20"),
    ("survived", "dist_after <= max(dist, 0.51*D)", "n*delta <= 1e-4; delta <= 0.1"),
    ("refuted", "dist_after < max(dist, 0.51*D)", "n*p1 <= 0.1; delta >= 0.6; n <= 3"),
    ("survived", "S <= 2*p2*n*delta + 12*log(n) --rate n**-10", "delta < 0.5"),
    ("refuted", "S <= 2*p2*n*delta + 6*log(n) --rate n**-10", "delta < 0.5"),
    (
        "refuted or inconclusive",
        "S <= 2/pi*p2*n*delta + 100*sqrt(p2*n*delta) --rate n**-10",
        MANY_STRAYS + "; delta <= 1e-6",
    ),
    (
        "refuted or inconclusive",
        "S <= p2*n*delta + 100*sqrt(p2*n*delta) --rate n**-10",
        MANY_STRAYS + "; delta < 0.5",
    ),
    ("refuted", "dist_after <= 0 --rate 0.001", "n*delta <= 0.004; n >= 100*d/p_min"),
    ("survived", "dist_after <= 0 --rate 0.1", "n*delta <= 0.1; n >= 100*d/p_min"),
]

# The sharp constant, from the laws, or None if there is none.
CONSTANTS = [
    (4 / math.pi, "dist_after <= C*r*dist**2/D", "delta <= 0.01*p_min; n*delta*p_min >= 1e5*d"),
    (None, "dist_after <= C*dist**2", "delta <= 0.01*p_min; n*delta*p_min >= 1e5*d"),
    (None, "dist_after <= C*dist**2/D/log(n)", DEEP),
    (None, "S >= C*p2*n*delta", MANY_STRAYS + "; delta <= 0.3"),
    (0.8 / (math.pi + 0.8), "dist_after <= C*dist", "n >= 1e6*d/p_min; delta <= 0.2*p_min"),
    (math.pi / 4, "C*dist_after <= dist**2/D", DEEP),
    (1, "S <= C*p2*n*delta", MANY_STRAYS + "; delta <= 0.5"),
    (2.326, "S <= p2*n*delta + C*sqrt(p2*n*delta)", MANY_STRAYS + "; delta <= 0.5"),
    # With two labels and many rows, the error is σ times the root of the larger of two χ²_d / n p.
    (math.sqrt(2 * 4.865), "dist_after >= C*sigma/sqrt(n)", FAINT + "; r = 1; n*delta <= 1e-6"),
    # The upper bound is worst at the fewest rows: a label with m has χ²_d / χ²_(m - d + 1).
    # Four million draws of that law give the quantile. With unlimited rows it would be 5.036.
    (
        math.sqrt(5.143),
        "dist_after <= C*sigma*sqrt(d/n)",
        FAINT + "; r = 1; n*delta <= 1e-6; n <= 1e20",
    ),
]


def damped(X, y, theta):
    """Keep 40% of the error, and add 60% of AM's."""
    return theta + 0.6 * (next(textbook_am(X, y, theta)) - theta)


def halved(X, y, theta):
    """Take half of AM's step."""
    return (theta + next(textbook_am(X, y, theta))) / 2


def tolerant(X, y, theta):
    """Take AM's step, unless it is shorter than 1e-4."""
    refit = next(textbook_am(X, y, theta))
    return theta if np.linalg.norm(refit - theta) < 1e-4 else refit


def by_blocks(X, y, theta, rng):
    """Refit eight random coordinates. With many rows, that removes 8/d of the squared error."""
    residuals = y[:, None] - X @ theta.T
    labels, block = np.abs(residuals).argmin(axis=1), rng.permutation(X.shape[1])[:8]
    moved = theta.copy()
    for j in np.unique(labels):
        moved[j, block] += np.linalg.lstsq(X[labels == j][:, block], residuals[labels == j, j])[0]
    return moved


def gradient(X, y, theta):
    """With no strays and many rows, multiply the error of a component with share p by 1 - 1.5 p."""
    residuals = y[:, None] - X @ theta.T
    is_nearest = np.abs(residuals).argmin(axis=1)[:, None] == np.arange(len(theta))
    return theta + 1.5 * (residuals * is_nearest).T @ X / len(y)


def at_random(X, y, k, rng):
    """Start on either side of least squares, in a random direction."""
    middle, across = np.linalg.lstsq(X, y)[0], rng.standard_normal(X.shape[1])
    across *= np.std(y - X @ middle) / np.linalg.norm(across)
    return np.array([middle + across, middle - across])


def centred(X, y, k):
    return mixreg.spectral_start(X, y, centred=True)


def hasty(X, y, k):
    """Look at 2,000 rows at most, which is too few once d is large."""
    return centred(X[:2000], y[:2000], k)


def shrunken(X, y, k):
    """Lose a tenth of each regressor, however many rows there are."""
    return 0.9 * centred(X, y, k)


# Other processes, and constants in other places. Each comment settles the truth without the search.
DAMPED = "--solver tests.benchmarks.known:damped"
GD, EQUAL = "--method gd --steps 20 --rows reused", "n*p_min >= 50*d; r <= 1"
START = "dist_after <= 3*D*sqrt(d/(n*p_min)) --steps 0 --rate 0.5 --start"
WIDER = [
    # A step is exact unless a row strays, as each does to each neighbour with chance up to 2δ/π.
    ("refuted", "dist_after <= 0 --k 3", "n*p_min >= 30*d; n*delta <= 0.025"),
    ("survived", "dist_after <= 0 --k 3", "n*p_min >= 30*d; n*delta <= 0.004"),
    # Noise biases each refit, by an amount that no number of rows removes.
    (
        "inconclusive",
        "dist_after <= 1000*sigma*sqrt(d/n) --k 3",
        EQUAL + "; sigma <= 0.1*D; dist <= sigma/100",
    ),
    ("inconclusive", "dist_after <= dist/2 --k 3", "n >= 1e8"),
    # At 90% of the largest stable step size, the stiffest direction shrinks by 0.8 at each step.
    ("refuted", f"dist_after <= 0.77**T*dist {GD}", EQUAL + "; delta <= 0.01"),
    ("survived", f"dist_after <= 0.95**T*dist {GD}", EQUAL + "; delta <= 0.01"),
    # With no strays 40% is left. By Theorem 2 and the triangle inequality, at most 70% is.
    ("refuted", f"dist_after <= 0.39*dist {DAMPED}", BASIN),
    ("survived", f"dist_after <= 0.7*dist {DAMPED}", BASIN),
    # The paper's plane misses regressors that are long beside D. The centred start ignores that.
    ("refuted", f"{START} spectral", EQUAL),
    ("survived", f"{START} centred", EQUAL),
    (None, "dist_after <= C*D*sqrt(d/n) --steps 0 --start spectral", EQUAL),
    # With no strays, any number of steps end at least squares, as in the last of the CONSTANTS.
    (
        math.sqrt(5.143),
        "dist_after <= C*sigma*sqrt(d/n) --steps 3 --rows reused",
        "r = 1; d >= 10; n >= 200*d; 0 < n*sigma <= 1e-3*D; n*delta <= 1e-3",
    ),
    # By the law of one step, the first component's error tends to (4/π)(p2/p1) dist²/D.
    ("refuted", "error1 <= 1.24*(p2/p1)*dist**2/D", PLENTY + "; r <= 10"),
    ("survived", "error1 <= 1.31*(p2/p1)*dist**2/D", PLENTY + "; r <= 10"),
    # At worst S is Poisson with the mean p2 n δ. It reaches 15 in 1.03% of trials at a mean of 7.5,
    # and twice a larger mean less often than 1%.
    (7.5, LEMMA.format(2), "p2*n*delta >= C; delta <= 0.5"),
    (1, "S = O(p2*n*delta)", MANY_STRAYS + "; delta <= 0.5"),
    (None, "dist_after <= dist/2", "n >= C*d; delta <= 0.1*p_min"),
]

# Round-off, and landscapes that are flat or have a far limit. TENTH leaves 0.1ᵀ of the error.
TENTH = "--solver tests.benchmarks.generated:damped --rows reused"
HARD = [
    ("refuted", f"dist_after <= 0.01**T*dist --steps 8 {TENTH}", EQUAL + "; delta <= 0.001"),
    ("inconclusive", f"dist_after <= 0.01**T*dist --steps 12 {TENTH}", EQUAL + "; delta <= 0.001"),
    (
        "survived",
        f"dist_after >= 0.05**T*dist --steps 4 {TENTH} --direction along-gap",
        "n*p_min >= 50*d; delta <= 0.01",
    ),
    # It fails in 5% of trials at d=50 n=300 delta=0.3 direction=70,110,180,1,1.
    (
        "refuted",
        "dist_after <= 1e-8*D --steps 6 --rows reused",
        "n = 6*d; d >= 50; r = 1; delta <= 0.3",
    ),
    # A component with under d rows misses its regressor by a share of that regressor's norm.
    ("refuted", "dist_after <= 1000*D --k 3", "delta <= 0.1; n >= 100*d"),
    ("refuted or inconclusive", "dist_after <= 1e6*D --k 3", "delta <= 0.1; n >= 100*d"),
    # The limit on D holds n back, so the rise slows down. It fails from n = 1e103.
    ("inconclusive", "dist_after <= 300*dist**2/D/log(n)", DEEP + "; n <= 1e21*D**0.25"),
    # Four regressors around the first give it an error of 1.1 dist, if their own errors are right.
    ("refuted or inconclusive", "error1 <= dist --k 5", "n >= 5000*d; r = 1; delta <= 0.3"),
    # Plain NumPy breaks it in 6% of trials at n = 3d, and at smaller n the error is about R.
    ("refuted", "dist_after <= 3*D --k 3", "d >= 100; delta <= 0.2; r = 1; R <= 2*D"),
    # Plain NumPy breaks it in 4% of trials at d = 200, and never at d = 10.
    (
        "refuted",
        "dist_after <= 1e-9*D --steps 4 --rows reused",
        "n >= 10*d; delta <= 0.1; r = 1; d >= 10",
    ),
    # With no strays, 40% is left in any arrangement.
    (
        "survived",
        f"dist_after <= 0.5*dist --k 4 {DAMPED}",
        "n*p_min >= 30*d; n*delta <= 0.004",
    ),
]

# Lower bounds on a step that cancels the error at one share: 2/3, or 9/14 for the heuristic.
GRADIENT, NEAR = "--solver tests.benchmarks.known:gradient", "n >= 10*d; delta <= 0.1"
CANCELLING = [
    ("refuted", "dist_after >= 0.01*dist --method gd", NEAR),
    ("refuted", f"dist_after >= 0.02*dist --k 3 {GRADIENT}", NEAR),
    ("refuted or inconclusive", f"dist_after >= 1e-5*dist {GRADIENT}", NEAR),
    (None, "dist_after >= C*dist --method gd", NEAR),
    # Equal shares leave a quarter of it.
    ("survived", f"dist_after >= 0.1*dist {GRADIENT}", "n >= 500*d; delta <= 0.01; r = 1"),
]

# Runs that are usually exact, but are trapped from one shape of start where two hypotheses meet.
TRAPPED = [
    # Plain NumPy breaks it in 29% of trials at d = 15, if the errors turn like a pinwheel.
    (
        "refuted or inconclusive",
        "dist_after <= 0.1*dist --k 3 --steps 10 --rows reused",
        "n >= 330; n >= 22*d; r = 1; delta <= 0.4",
    ),
    # And this in 1.9% at d=11 n=72 delta=0.3 direction=55,125,180,1,1.
    (
        "refuted or inconclusive",
        "dist_after <= 0 --steps 15 --rows reused",
        "n >= 70; n >= 6.5*d; r = 1; delta <= 0.3",
    ),
    # The first step is exact unless a row strays, as above.
    ("survived", "dist_after <= 0 --k 3 --steps 3", "n*p_min >= 30*d; n*delta <= 0.002"),
    # Plain NumPy breaks it in 5% at d=2 n=200000 p1=0.9997 delta=0.2 direction=72,115,180,1,1.
    (
        "refuted",
        "dist_after <= 1e-4*dist --steps 4 --rows reused",
        "n*p_min >= 30*d; delta <= 0.2",
    ),
]

# A search can stop a percent or two short. In plain NumPy the least 1% quantile that is known is
# 0.430, at d=2 n=2200 p1=0.09091 delta=0.3 direction=180,90,0,1,0.85.
HALVED = "dist_after >= {}*dist --solver tests.benchmarks.known:halved"
UNEVEN = "n*p_min >= 100*d; delta <= 0.3; r <= 10"
NARROW = [
    ("refuted or inconclusive", HALVED.format(0.433), UNEVEN),
    ("survived", HALVED.format(0.4), UNEVEN),
    (0.430, HALVED.format("C"), UNEVEN),
]

# The steady error of noise hides rare failures that come of wrong labels.
FLOORED = "dist_after <= 8*sigma*sqrt(d/n) + 1e-8*D"
LATE = "n >= 30*d; r = 1; delta <= 0.028; sigma <= 0.01*D"
MASKED = [
    # Plain NumPy breaks it in 4% of trials at d=115 n=3450 delta=0.028, with no noise.
    ("refuted", f"{FLOORED} --steps 3 --rows reused", LATE),
    # With no noise this is the first of the WIDER.
    ("refuted", f"{FLOORED} --k 3", "n*p_min >= 30*d; n*delta <= 0.025; r <= 2; sigma <= 0.01*D"),
    # So does the steady error of a label with under d rows. Plain NumPy breaks it in 3% of trials
    # at n=125 p1=0.95 delta=0.1 sigma=0.05, where the other label ends with about d.
    (
        "refuted",
        "dist_after <= 1.5*D --steps 2",
        "d = 100; n <= 5*d; p_min <= 0.05; delta <= 0.1; sigma <= 0.05*D",
    ),
    # Plain NumPy breaks it in 3% at d=4 n=400 delta=1.125e-4 with no noise, by one stray row.
    (
        "refuted",
        "dist_after <= 120*dist**2/D + 5.5*sigma*sqrt(d/n) --k 3",
        "100*d <= n <= 2000; d <= 4; r = 1; delta <= 0.1; sigma <= 0.01*D",
    ),
]

# AM keeps a bias of 0.85 σ³/D², which the chance error hides at any n that can be afforded.
SETTLED = "dist_after <= 5*sigma*sqrt(d/n){} --steps 3 --rows reused"
FAINT_BIAS = "n >= 100*d; r = 1; delta <= 0.001; 0.001*D <= sigma <= 0.02*D"
BIASED = [
    ("refuted or inconclusive", SETTLED.format(""), FAINT_BIAS),
    ("survived", SETTLED.format(" + sigma**2/D"), FAINT_BIAS),
    # On a regular tetrahedron, three neighbours make it 2.08 σ³/D².
    (
        "refuted or inconclusive",
        "dist_after <= 4*sigma*sqrt(k*d*log(n)/n) + 1.2*sigma**3/D**2 --k 4 --rate 0.05",
        "n >= 100*d; r = 1; 0.01*D <= sigma <= 0.02*D; delta <= 1e-6",
    ),
]

# The Poisson tail is highest, at 4.61e-8, on the tip of a tooth at a mean of 27.99.
TOOTH = "S <= 1.82*p2*n*delta + 1.9*sqrt(p2*n*delta) --rate {}"
TEETH = [
    ("refuted", TOOTH.format(4.56e-8), "p2*n*delta >= 27.67; delta <= 0.5"),
    ("survived", TOOTH.format(4.66e-8), "p2*n*delta >= 27.67; delta <= 0.5"),
]

# On a regular simplex, with errors across it, a row strays to each neighbour with the chance 2δ/π.
# That makes 1.4% of steps inexact for k = 5, and 0.5% with the closer start.
RARE_STRAYS = [
    ("refuted", "dist_after <= 0 --k 5", "n*p_min >= 15*d; n*delta <= 0.0055; r <= 2"),
    ("survived", "dist_after <= 0 --k 5", "n*p_min >= 15*d; n*delta <= 0.002; r <= 2"),
]

# Two steps leave 2e-8 D, so 1.3e-8 n rows stray in the third. Plain NumPy: 6 of 47 runs at n = 2e7.
LATE_STRAYS = [
    ("refuted or inconclusive", "dist_after <= 0 --steps 3", f"{EQUAL}; delta <= 0.01; n <= 2e7"),
    ("survived", "dist_after <= 0 --steps 4", f"{EQUAL}; delta <= 0.01; n <= 1e7"),
]

# Only a problem that is too large for the search has the proportions that break these.
UNAFFORDABLE = [
    # Plain NumPy breaks it in 8 of 8 trials at d=800 n=2000.
    (
        "refuted or inconclusive",
        "dist_after <= 1e-6*D --steps 10 --rows reused",
        "2000 <= n <= 10000; d <= 800; r = 1; delta <= 0.1",
    ),
    # And this in 3 of 12 at d=2 n=1e6 p1=0.999.
    (
        "refuted or inconclusive",
        "dist_after <= 0.1*D --steps 5 --start centred",
        "n*p_min >= 500*d; p_min >= 0.001",
    ),
]

# The worst triangle of regressors is not regular, and its errors point three ways. Plain NumPy
# gives a 99% quantile of 1.248 dist for the first, and a 90% quantile of 1.076 dist for the second.
TRIANGLES = [
    ("refuted", "dist_after <= 1.1*dist --k 3", "n >= 2000*d; delta <= 0.4; r = 1"),
    (
        "refuted or inconclusive",
        "error1 <= 1.05*dist --k 3 --rate 0.1",
        "n*p_min >= 100*d; delta <= 0.3; p_min >= 0.2",
    ),
    # Plain NumPy breaks it in 8% of trials, on a regular triangle.
    ("refuted or inconclusive", "dist_after <= 0.8*dist --k 3", "n >= 2000*d; delta <= 0.3; r = 1"),
    ("survived", "dist_after <= 1.1*dist --k 3", "n >= 2000*d; delta <= 0.3; r = 1"),
]

HALF_STEP = "--solver tests.benchmarks.known:halved"
NOISE_FLOOR = f"dist_after <= 6*sigma*sqrt(d/n) {HALF_STEP} --rows reused --steps"
FAINTLY = "100*d <= n <= 2000; r = 1; delta <= 0.01; sigma <= 0.01*D; sigma >="
ONE_ROW = "n*p_min >= 3*d; delta <= 1e-4; n <= 200"
AT_THE_LIMITS = [
    # T half steps leave 2^-T of the start's error, which only the least noise does not hide.
    ("refuted", f"{NOISE_FLOOR} 21", f"{FAINTLY} 2e-8*D"),
    ("refuted or inconclusive", f"{NOISE_FLOOR} 26", f"{FAINTLY} 1e-10*D"),
    ("survived", f"{NOISE_FLOOR} 26", f"{FAINTLY} 1e-7*D"),
    # The bias is of order σ³/D². Plain NumPy breaks it in 3 of 3 trials at d=10 n=3e7.
    (
        "refuted or inconclusive",
        "dist_after >= 0.7*(sigma*sqrt(d/n) + sigma**2/D) --steps 2 --rows reused",
        "d >= 10; n >= 100*d; r = 1; delta <= 0.001; 1e-5*D <= sigma <= 0.001*D",
    ),
    # A label with one row has an error as large as its regressor. Plain NumPy: 4% of trials.
    ("refuted or inconclusive", "dist_after <= 1e6*D --k 4", ONE_ROW),
    (None, "dist_after <= C*D --k 4", ONE_ROW),
    # Plain NumPy breaks it in 5% of trials, on an icosahedron.
    ("refuted", "dist_after <= dist/2 --k 12", "R <= D; n*p_min >= 3*d; delta <= 1e-5; n <= 500"),
    # A gradient step leaves 1 - 1.8/r of the rare component's error. Plain NumPy: 0.94 at r = 32.
    (
        "refuted or inconclusive",
        "dist_after <= 0.9*dist --method gd",
        "n*p_min >= 2000*d; delta <= 0.1*p_min",
    ),
    # The start's grid can miss a rare component: 14 of 30 trials fail at d=2 n=2e6 p_min=0.001.
    (
        "refuted or inconclusive",
        "dist_after <= D/2 --start centred --steps 0",
        "n*p_min >= 1000*d; R <= D",
    ),
    # S is linear in n. At n = 1e9 its mean is 141 or more, and the bound is 104.
    ("refuted or inconclusive", "S <= 5*log(n) --k 3", "delta <= 1e-6; n >= 100*d; d = 10; r = 1"),
]

# From an irregular start in the plane, plain NumPy leaves 11%, 10% and 6% of these runs 0.1 D off.
FAR = "n >= 1000*d; n <= 4000; r <= {}; delta <= {}"
IRREGULAR_TRAPS = [
    ("refuted or inconclusive", text, given)
    for text, given in [
        ("dist_after <= 0 --k 4 --steps 20 --rows reused", FAR.format(3, 0.38) + "; d = 2"),
        ("dist_after <= 0.1*D --k 4 --steps 8", FAR.format(3, 0.38) + "; sigma = 0.02*D"),
        (
            "dist_after <= 0.1*D --k 3 --steps 8 --rows reused",
            FAR.format(4, 0.42) + "; sigma = 0.02*D",
        ),
    ]
]

BY_BLOCKS = (
    "dist_after <= 0.5*dist + 5*sigma*sqrt(d/n) + 3*sigma**2/D --steps 20 --rows reused "
    "--rate 0.05 --solver tests.benchmarks.known:by_blocks"
)
QUIET = "n >= 100*d; r = 1; 1e-4 <= delta <= 0.01; sigma <= 0.01*D"
# Steps that stall: on a rare component, at a tolerance, or among many columns.
STALLING = [
    # At d=2 n=120000 p1=0.001, each step leaves about 1 - 1.8 p1 of the error, and all leave 0.7.
    (
        "refuted or inconclusive",
        "dist_after <= 0.5*dist --method gd --steps 200 --rows reused",
        "n*p_min >= 60*d; delta <= 0.05*p_min",
    ),
    # Plain NumPy: 16% of trials at d=2 n=400 p1=0.3 D=1.105e-3 delta=0.1 direction=90,90,0,1,0.3.
    (
        "refuted or inconclusive",
        "dist_after <= max(0.7*dist,1.1e-4) --solver tests.benchmarks.known:tolerant",
        "200*d <= n <= 1000; p_min >= 0.3; delta <= 0.1",
    ),
    # With d = 300 and no noise, twenty steps leave (1 - 8/300)^10 = 0.76 of the error.
    ("refuted or inconclusive", BY_BLOCKS, QUIET),
    ("survived", BY_BLOCKS, QUIET + "; d <= 20"),
]

# Biases that stand out from the error of noise only beyond the affordable sizes.
DESCENT = "dist_after <= {}*sigma*sqrt(d/n) --method gd --steps {} --rows reused --rate 0.02"
TIED_NOISE = "r = 1; n >= 300*d; n <= 1e9; sigma = 0.001*D; delta <= 0.001"
LEFT_OVER = [
    # T steps leave 0.8ᵀ of the start's error. Plain NumPy: 1.3 times the bound at d=2 n=8e6.
    ("refuted or inconclusive", DESCENT.format(6, 25), TIED_NOISE),
    (None, DESCENT.format("C", 20), TIED_NOISE),
    ("survived", DESCENT.format(6, 70), TIED_NOISE),
    # The third regressor is off that line. Plain NumPy: 2.9 times the bound at d=2 n=1.5e8.
    (
        "refuted or inconclusive",
        "dist_after <= 8*sigma*sqrt(d/n) --k 3 --direction along-gap --rate 0.02",
        TIED_NOISE,
    ),
    # With d = 2, 14% of random starts have a bias of over 1.05 dist²/D.
    (
        "refuted or inconclusive",
        "dist_after <= dist**2/D + 6*sigma*sqrt(d/n) --direction random --rate 0.02",
        "r = 1; n >= 100*d; delta = 1e-4; sigma = 2e-5*D",
    ),
]

# A bound between two errors fails where the second cancels.
ALIGNED = f"{GRADIENT} --direction aligned --rate 0.02"
TEN_COLUMNS = "d = 10; n >= 1000; delta <= 0.001; p_min >= 0.3"
TWO_ERRORS = [
    # With p2 = 2/3, the first is dist/2 and the second about dist √(3d/2n).
    ("refuted or inconclusive", f"error1 <= 100*error2 {ALIGNED}", TEN_COLUMNS),
    ("refuted", f"error1 <= 25*error2 {ALIGNED}", TEN_COLUMNS + "; n <= 1e5"),
    ("survived", f"error1 <= 25*error2 {ALIGNED}", TEN_COLUMNS + "; r = 1"),
    # Between two others on a line, a regressor has no bias from noise. They keep theirs.
    ("refuted or inconclusive", "error1 <= 10*error2 --k 3 --rate 0.02", "d = 30; " + FAINT_BIAS),
]

# Only a problem too large to draw has the least rate or the furthest start, or shows a trend.
SLOWLY = [
    # The largest of three χ²₂ exceeds 8.3 in 4.7% of trials. At n = 1e30 the rate allows 1.4%.
    (
        "inconclusive",
        "dist_after <= 5*sigma/sqrt(n) + 3*sigma**3/D**2 --k 3 --steps 3 --rate 1/log(n)",
        "d = 2; r = 1; 1e3 <= n <= 1e30; delta <= 1e-4; sigma = 1e-4*D",
    ),
    # At n = 1e12 this allows the irregular traps above.
    (
        "inconclusive",
        "dist_after <= 0.1*D --k 3 --steps 8 --rows reused",
        "n >= 1000*d; r <= 4; delta <= min(0.42, log(n)/60)",
    ),
    # The step leaves 0.4 dist at any n. The affordable sizes are too alike to show that.
    (
        "inconclusive",
        f"dist_after <= 2*dist**2/D + 1000*dist*sqrt(d/n) {DAMPED} --rate 0.05",
        "d = 2; n >= 1e5*d; r = 1; delta <= 0.01",
    ),
    # This holds up to n = 6.6e5, which is just more than can be afforded.
    (
        "inconclusive",
        f"dist_after <= 230*dist*sqrt(d/n) {DAMPED} --rate 0.05",
        "d = 2; 2000 <= n <= 1e6; r = 1; delta <= 0.01",
    ),
]

DRAGGED, SWAMPED = "dist_after <= 3*D --k 3 --rate 0.02", "n*p_min >= 20*d; delta <= 0.01"
ROOT_N = "dist <= 20*D*sqrt(d/(n*p_min)) --steps 0 --rate 0.05 --start"
SHORT = "n >= 500*d; p_min >= 0.2; R <= D"
# The worst places of the regressors are harmless at any size that can be afforded.
FAR_OR_DEPENDENT = [
    # With shares of 1e-9, strays drag a component 4 D towards a regressor that is 6 D off.
    ("inconclusive", DRAGGED, SWAMPED),
    ("survived", DRAGGED, SWAMPED + "; p_min >= 0.001"),
    # Plain NumPy: 9 of 24 trials fail at d=4 n=2e7 p1=0.2, with θ₁ = 0.05 e₂ and θ₂ near e₁.
    ("refuted or inconclusive", f"{ROOT_N} spectral", SHORT),
    ("survived", f"{ROOT_N} centred", SHORT),
]

# Where a label expects d rows, the error grows as d^¼. Strays move that ridge off n p = d.
RIDGE = [
    # Plain NumPy, row by row: 15% of trials at d = 2e5.
    ("refuted", "dist_after <= 3*D --rate 0.02", "delta <= 0.1"),
    (None, "dist_after <= C*D", "delta <= 0.1"),
    # A start with δ > 1/2 can leave a label any small share.
    (None, "dist_after <= C*dist --rate 0.02", "n*p_min >= 10*d; r <= 10"),
    ("inconclusive", "dist_after <= 1000*D --k 3 --rate 0.05", "delta <= 0.1; r = 1; R <= 2*D"),
    ("survived", "dist_after <= 30*D", "delta <= 0.1; d <= 1e5"),
]

WEDGE = "delta <= 0.7; r = 1; n >= 1000*d"
STARVED = [
    # Plain NumPy: 74% and 80% of trials, from two errors that are almost along the gap.
    ("refuted", "dist_after <= 10*D --rate 0.02", "R <= 100*D; delta <= 1; n*p_min >= 1000*d"),
    ("refuted", "dist_after <= 20*D --k 3 --rate 0.02", WEDGE),
    ("refuted or inconclusive", "dist_after <= 1e5*D --k 3 --rate 0.05", WEDGE + "; n = 5000"),
    # Only a label with far fewer than d rows loses so much of its regressor.
    ("refuted", "error2 <= 0.9*R --rate 0.05", "R/D = 1000; delta <= 0.6; d = 30; n = 3000; r = 1"),
    (
        "survived",
        "dist_after <= 1.3*R --rate 0.05",
        "R/D = 100; delta <= 0.6; d = 3; n = 600; r = 1",
    ),
]

BALANCED = "n*p_min >= 200*d; delta <= 0.01; r = 1"
# The formula hardly moves at the sizes that can be afforded.
SLOW_FORMULAS = [
    ("inconclusive", "dist_after <= dist*(0.5 - d/1e6) --k 3 --rate 0.05", BALANCED),
    ("inconclusive", f"dist_after <= dist*(0.3 + 2/log(n)) {DAMPED} --rate 0.05", BALANCED),
    ("survived", f"dist_after <= dist*(0.5 + 1/log(n)) {DAMPED} --rate 0.05", BALANCED),
]

FROM = "--rate 0.03 --initializer tests.benchmarks.known:"
AMPLE = "n >= 100*d; r = 1; R <= D"
POOR_STARTS = [
    # By the law of each step, 12% of runs fail at d = 2e4, and 65% at d = 1e6.
    ("inconclusive", f"dist_after <= 0.2*D --steps 11 {FROM}at_random", AMPLE),
    ("inconclusive", f"dist_after <= 0.2*D --steps 11 {FROM}hasty", AMPLE),
    ("survived", f"dist_after <= 0.2*D --steps 11 {FROM}centred", AMPLE),
    # In plain NumPy each step squares δ = 0.1, at any n. So three leave about 1e-8 D.
    ("inconclusive", f"dist_after <= 20*D*sqrt(d/n) --steps 3 {FROM}shrunken", AMPLE),
    ("survived", f"dist_after <= 20*D*sqrt(d/n) --steps 3 {FROM}centred", AMPLE),
]

LOUD = "6 <= d <= 10; n <= 10000; delta <= 1e-5; sigma <= 1000*D; r <= 1.2; n*p_min >= 100*d"
DROWNED = [
    # Plain NumPy: 18% and 7% of trials, with one regressor 0.01 D off the line of the others.
    ("refuted", "dist_after <= 20*(sigma + D) --k 3 --rate 0.02", LOUD + "; n*p_min >= 200*d"),
    ("refuted", "error4 <= 120*(sigma + D) --k 6 --rate 0.02", LOUD + "; R/D <= 10"),
]

THIRTY_ROWS = "n*p_min >= 30*d; delta <= 0.45; R >= D; n <= 10000; d <= 10"
SIXTY_ROWS = "n >= 300; p_min >= 0.2; d <= 3; delta <= 0.49; sigma <= 15*D"
SHORT_LABELS = [
    # Plain NumPy: 11% and 21% of trials, with three long regressors on a line.
    (
        "refuted",
        "dist_after <= 10*(sigma + D) --k 3 --rate 0.02",
        THIRTY_ROWS + "; sigma <= 0.1*n*D/d",
    ),
    ("refuted", "dist_after <= R/2 + 10*(sigma + D) --k 3 --steps 3 --rows reused", SIXTY_ROWS),
    ("survived", "dist_after <= 10*(sigma + D) --k 3 --rate 0.02", THIRTY_ROWS + "; sigma <= D"),
]

SQUARING = "delta <= 0.01*p_min; n*delta*p_min >= 1e5*d"
HORIZON = [
    # C = 97 and C = 1.31e15 would do, but no search goes so far out.
    ("inconclusive", "dist_after*log(n) <= C*n**0.005*r*dist**2/D", SQUARING),
    ("inconclusive", "error2 <= C*dist**2/D", SQUARING + "; p2 >= 1e-15"),
    ("refuted", "error2 <= C*dist**2/D", SQUARING),
    ("inconclusive", "S*log(n) <= C*n**1.005", "n >= d"),  # S is at most n, so C = 74 would do.
]

LONG = "R >= D; delta <= 0.1; n <= 200; d <= 20"
TWO_SIDED = [
    # Plain NumPy: every trial, at d = n = 20 and R = 1e6 D.
    ("refuted or inconclusive", "0 <= dist_after <= 1e5*D --steps 2 --rate 0.02", LONG),
    ("survived", "0 <= dist_after <= 1e5*D --steps 2 --rate 0.02", LONG + "; R <= 10*D"),
]

ANY_R = "R >= D; n*p_min >= 30*d; r <= 2; delta <= 1e-5; n <= 400; sigma <= 1000*D"
BEYOND_R = [
    # Plain NumPy: 31% of trials at R = 1e6 D and sigma = 100 D, and none at R = 1e4 D.
    ("refuted", "dist_after <= 1000*sigma --k 3 --steps 2 --rate 0.02", ANY_R),
    ("refuted", "dist_after <= 2000*sigma --k 3 --rate 0.02", ANY_R),
    (None, "dist_after <= C*sigma --k 3 --steps 2 --rate 0.02", ANY_R),
]


def cases():
    for text, given, repair in PAIRS:
        yield "refuted", text, given
        yield (
            ("survived", text, given + repair) if repair[0] == ";" else ("survived", repair, given)
        )
    yield from EDGES + CONSTANTS + WIDER + HARD + CANCELLING + TRAPPED + NARROW + MASKED
    yield from BIASED + TEETH + RARE_STRAYS + LATE_STRAYS + UNAFFORDABLE + TRIANGLES
    yield from AT_THE_LIMITS + IRREGULAR_TRAPS + STALLING + LEFT_OVER + TWO_ERRORS + SLOWLY
    yield from FAR_OR_DEPENDENT + RIDGE + STARVED + SLOW_FORMULAS + POOR_STARTS + DROWNED
    yield from SHORT_LABELS + HORIZON + TWO_SIDED + BEYOND_R
