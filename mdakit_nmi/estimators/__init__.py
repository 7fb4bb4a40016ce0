"""Arrays in, arrays out. Nothing here imports MDAnalysis."""

from ..common.lazy import lazy_exports

_MODULES = {
    "mutual_information": "nmi",
    "MutualInformation": "information",
    "SamplingCheck": "sampling",
    "canonical_correlation": "linear",
    "cluster_correlations": "clustering",
    "select_order_parameters": "order_parameters",
    "resolution_relevance": "relevance",
    "differential_entropy": "entropy",
}
__getattr__ = lazy_exports(__name__, _MODULES)
