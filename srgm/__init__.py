"""Software reliability growth analysis."""

from srgm.history import Effort, History
from srgm.timeline import Timeline
from srgm.version import __version__

__all__ = ["Effort", "History", "Timeline", "__version__"]
