"""The released home of the results' base classes."""

from .base.matrix_results import MatrixResults
from .base.saved_results import SavedResults
from .base.saved_results import load_result as load

__all__ = ["MatrixResults", "SavedResults", "load"]
