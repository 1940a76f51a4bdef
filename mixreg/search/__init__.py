"""The search for the best fit."""

from mixreg.search.driver import find_best, refit, silent
from mixreg.search.sampling import first_sample
from mixreg.search.settings import MOST_STARTS, is_scarce

__all__ = ["MOST_STARTS", "find_best", "first_sample", "is_scarce", "refit", "silent"]
