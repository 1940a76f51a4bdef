"""Follow a run of AM at any size, by taking the law of two components step after step.

With fresh rows this is the typical run, once d is large or chance plays little part. With reused
rows, or more components, it is a guide. Coordinates and units are those of `checks.core.laws`.
"""

from typing import Any, NamedTuple

import numpy as np

from checks.bounds.bound import RARE
from checks.core import laws
from checks.core.types import Array

TRUTH = np.array([[0.0, 0, 0], [1, 0, 0]])
_PLAIN = 0.01  # Real trials show a larger bias, and it no longer adds up over neighbours.


class Refit(NamedTuple):
    """The first component's last refit: its `rows`, the `strays` among them, and its error.

    The counts are means. The error is a `bias`, and a `chance` part at right angles to it.
    """

    rows: Array
    strays: Array
    bias: Array
    chance: Array


def last_refit(
    starts: Array, d: Array, n: Array, p1: Array, noise: Array, steps: int, gain: Any = 1
) -> Refit:
    """Take steps at many settings at once. With d = 0, nothing is left to chance.

    A small bias is multiplied by the `gain`, as with so many neighbours. So is the variance that
    comes of strays, and not of noise.
    """
    gain = np.reshape(gain, (-1, 1))
    for _ in range(steps):
        law = laws.step(laws.wedges(starts, noise), p1)
        from_strays = (law.scatter - np.square(noise)[:, None]).clip(0)
        law = law._replace(scatter=law.scatter + (gain - 1) * from_strays)
        lengths = np.linalg.norm(law.bias, axis=-1)
        bias = law.bias * _PLAIN / lengths.clip(_PLAIN / gain, _PLAIN)[..., None]
        # It is greatest where a label expects d rows, and then has under RARE √d to spare in about
        # that share of trials. Hypotheses that allow fewer rows are taken to allow so many.
        on_the_ridge = law.scatter * np.sqrt(d)[:, None] / RARE
        chance = np.sqrt(np.minimum(law.variance(n, d), on_the_ridge))
        starts = TRUTH + _with_chance(bias, chance)
    kept, strays = n * law.shares[:, 0].T
    return Refit(kept + strays, strays, np.linalg.norm(bias[:, 0], axis=-1), chance[:, 0])


def _with_chance(bias: Array, chance: Array) -> Array:
    """Add to each error one in a direction of its own, and turn both back into three axes."""
    along_the_gap, across = bias[..., :1], bias[..., 1:]
    across = np.concatenate([across, chance[..., None] * np.eye(2)], axis=-1)
    turned = np.linalg.qr(across.swapaxes(-1, -2)).R.swapaxes(-1, -2)
    return np.concatenate([along_the_gap, turned], axis=-1)
