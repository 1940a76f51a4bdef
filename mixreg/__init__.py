"""Mixed linear regression: fit k linear models to rows whose membership is unknown."""

from typing import TYPE_CHECKING

from mixreg._fit import fit
from mixreg._model import distance, loss, simulate
from mixreg._result import FitResult, FitWarning, Status
from mixreg.algorithms.am import am
from mixreg.algorithms.gd import gd, largest_step_size
from mixreg.algorithms.moments import spectral_start, tensor_start

if TYPE_CHECKING:
    from mixreg._estimator import MixedLinearRegression as MixedLinearRegression

__version__ = "0.5.0"

# The estimator is left out, so that a star import works without scikit-learn.
__all__ = [
    "FitResult",
    "FitWarning",
    "Status",
    "am",
    "distance",
    "fit",
    "gd",
    "largest_step_size",
    "loss",
    "simulate",
    "spectral_start",
    "tensor_start",
]


def __getattr__(name: str) -> type:
    if name != "MixedLinearRegression":
        raise AttributeError(f"module 'mixreg' has no attribute {name!r}")
    try:
        from mixreg._estimator import MixedLinearRegression
    except ImportError as error:
        raise ImportError(f"{name} needs scikit-learn: install mixreg's `sklearn` extra") from error
    return MixedLinearRegression
