"""Software reliability growth analysis. These names are the public interface: see docs/python.md."""

from srgm.comparing.backtest import backtest
from srgm.comparing.ranking import compare
from srgm.comparing.trend import trend
from srgm.data.history import History
from srgm.data.observations import Effort
from srgm.data.timeline import Timeline
from srgm.effort.on_clock import on_clock
from srgm.fitting.estimate import fit
from srgm.fitting.intervals import intervals, remaining_interval
from srgm.fitting.result import Fit, Status
from srgm.forecasting.forecast import Forecast, forecast
from srgm.models.catalogue import MODELS
from srgm.models.curve import Curve, curve
from srgm.plotting import plot
from srgm.readiness import Criteria, Readiness, check
from srgm.reading import ReadError, read
from srgm.release.cost import Costs
from srgm.release.plan import ReleasePlan
from srgm.release.problem import plan_release, sensitivity
from srgm.release.targets import Target
from srgm.samples import sample
from srgm.surfaces.estimate import SurfaceFit, fit_surface
from srgm.surfaces.surface import Surface, surface
from srgm.version import __version__

__all__ = [
    "MODELS",
    "Costs",
    "Criteria",
    "Curve",
    "Effort",
    "Fit",
    "Forecast",
    "History",
    "ReadError",
    "Readiness",
    "ReleasePlan",
    "Status",
    "Surface",
    "SurfaceFit",
    "Target",
    "Timeline",
    "__version__",
    "backtest",
    "check",
    "compare",
    "curve",
    "fit",
    "fit_surface",
    "forecast",
    "intervals",
    "on_clock",
    "plan_release",
    "plot",
    "read",
    "remaining_interval",
    "sample",
    "sensitivity",
    "surface",
    "trend",
]
