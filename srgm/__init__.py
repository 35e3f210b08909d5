"""Software reliability growth analysis."""

from srgm.fitting.estimate import fit
from srgm.fitting.result import Fit, Status
from srgm.history import Effort, History
from srgm.models.catalogue import MODELS
from srgm.models.curve import Curve
from srgm.models.model_curve import curve
from srgm.timeline import Timeline
from srgm.version import __version__

__all__ = ["MODELS", "Curve", "Effort", "Fit", "History", "Status", "Timeline", "__version__", "curve", "fit"]
