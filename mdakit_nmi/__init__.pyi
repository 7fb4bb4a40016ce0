from . import estimators as estimators
from . import io as io
from . import network as network
from ._version import __version__ as __version__
from .analysis.canonical import CanonicalCorrelation as CanonicalCorrelation
from .analysis.canonical import CanonicalResults as CanonicalResults
from .analysis.configurational_entropy import ConfigurationalEntropy as ConfigurationalEntropy
from .analysis.configurational_entropy import (
    ConfigurationalEntropyResults as ConfigurationalEntropyResults,
)
from .analysis.contact_results import ContactResults as ContactResults
from .analysis.contacts import ContactCorrelation as ContactCorrelation
from .analysis.delta import DeltaNMI as DeltaNMI
from .analysis.delta_results import DeltaResults as DeltaResults
from .analysis.nmi import NMIAnalysis as NMIAnalysis
from .analysis.nmi_progression import NMIProgression as NMIProgression
from .analysis.nmi_results import NMIResults as NMIResults
from .analysis.order_parameter_results import OrderParameterResults as OrderParameterResults
from .analysis.order_parameters import OrderParameterSelection as OrderParameterSelection
from .analysis.relevance_results import ResolutionRelevanceResults as ResolutionRelevanceResults
from .analysis.resolution_relevance import ResolutionRelevance as ResolutionRelevance
from .analysis.results import load as load
from .analysis.solvent_entropy import SolventEntropy as SolventEntropy
from .analysis.solvent_entropy import SolventEntropyResults as SolventEntropyResults
from .common.errors import AnalysisWarning as AnalysisWarning
from .common.errors import InputError as InputError
from .common.errors import SamplingWarning as SamplingWarning
