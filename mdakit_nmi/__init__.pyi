from . import estimators as estimators
from . import io as io
from . import network as network
from ._version import __version__ as __version__
from .analysis.base.frame_states import states_by_distance as states_by_distance
from .analysis.canonical.analysis import CanonicalCorrelation as CanonicalCorrelation
from .analysis.canonical.analysis import CanonicalResults as CanonicalResults
from .analysis.contacts.analysis import ContactCorrelation as ContactCorrelation
from .analysis.contacts.results import ContactResults as ContactResults
from .analysis.delta.analysis import DeltaNMI as DeltaNMI
from .analysis.delta.results import DeltaResults as DeltaResults
from .analysis.direct.analysis import DirectCoupling as DirectCoupling
from .analysis.direct.results import DirectCouplingResults as DirectCouplingResults
from .analysis.entropy.configurational import ConfigurationalEntropy as ConfigurationalEntropy
from .analysis.entropy.configurational import (
    ConfigurationalEntropyResults as ConfigurationalEntropyResults,
)
from .analysis.entropy.solvent import SolventEntropy as SolventEntropy
from .analysis.entropy.solvent import SolventEntropyResults as SolventEntropyResults
from .analysis.nmi.analysis import NMIAnalysis as NMIAnalysis
from .analysis.nmi.progression import NMIProgression as NMIProgression
from .analysis.nmi.results import NMIResults as NMIResults
from .analysis.order_parameters.analysis import OrderParameterSelection as OrderParameterSelection
from .analysis.order_parameters.results import OrderParameterResults as OrderParameterResults
from .analysis.sites.analysis import SiteCoupling as SiteCoupling
from .analysis.sites.results import SiteCouplingResults as SiteCouplingResults
from .analysis.states.analysis import ResolutionRelevance as ResolutionRelevance
from .analysis.states.results import ResolutionRelevanceResults as ResolutionRelevanceResults
from .analysis.transfer.analysis import TransferEntropy as TransferEntropy
from .analysis.transfer.results import TransferEntropyResults as TransferEntropyResults
from .common.errors import AnalysisWarning as AnalysisWarning
from .common.errors import InputError as InputError
from .common.errors import SamplingWarning as SamplingWarning
from .study.analyze import analyze as analyze
from .study.comparison.compare import compare as compare
from .study.load import load as load
from .study.study import Study as Study
