"""Information-theoretic analysis of molecular dynamics trajectories."""

from ._version import __version__
from .common.errors import AnalysisWarning, InputError, SamplingWarning
from .common.lazy import lazy_exports

_MODULES = {
    "NMIAnalysis": "analysis.nmi",
    "NMIResults": "analysis.nmi_results",
    "CanonicalCorrelation": "analysis.canonical",
    "ContactCorrelation": "analysis.contacts",
    "DeltaNMI": "analysis.delta",
    "OrderParameterSelection": "analysis.order_parameters",
    "ResolutionRelevance": "analysis.resolution_relevance",
    "ConfigurationalEntropy": "analysis.configurational_entropy",
    "SolventEntropy": "analysis.solvent_entropy",
    "load": "analysis.results",
    "estimators": "estimators",
    "network": "network",
}
__getattr__ = lazy_exports(__name__, _MODULES)
__all__ = ["AnalysisWarning", "InputError", "SamplingWarning", "__version__"]
