"""Which of the pages' charts draws each kind of result."""

import math
from numbers import Real
from typing import Any

from srgm.app.present import fit_charts, forecast
from srgm.app.present.charts import Chart
from srgm.app.present.data import rate_chart
from srgm.app.present.release.figures import plan_figure
from srgm.app.present.side_by_side import side_by_side_chart
from srgm.app.present.surface.figures import Landscape
from srgm.data.history import History
from srgm.data.observations import Effort
from srgm.fitting.result import Fit
from srgm.forecasting.forecast import Forecast
from srgm.messages import Refusal, say
from srgm.models.curve import Curve
from srgm.numerics.arrays import as_array
from srgm.release.plan import ReleasePlan
from srgm.surfaces.estimate import SurfaceFit
from srgm.surfaces.surface import Surface

# A curve that has no data is drawn this many times as far as it takes to find half of its faults.
_USUAL_LENGTH = 4


def chart_of(result: Any, until: Any = None) -> Chart:
    match result:
        case History():
            return rate_chart(result)
        case list() | tuple() | dict() if _are_histories(result):
            return side_by_side_chart(result, until=_time(until, 0))
        case Curve():
            return fit_charts.bare_curve_chart(result, _time(until, 0) or _USUAL_LENGTH * result.time_scale)
        case Fit(curve=None) | SurfaceFit(surface=None):
            raise Refusal(result.message)
        case Fit():
            return fit_charts.curve_chart(result, until=_time(until, result.history.end))
        case Forecast():
            until = _time(until, result.history.end) or result.checked_until
            return forecast.fan_chart(result.history, until, ahead=result)
        case SurfaceFit(surface=Surface() as surface):
            return Landscape(result.history, surface, point=_corner(until)).solid()
        case Surface():
            time, effort = _corner(until) or (_USUAL_LENGTH * result.curve.time_scale,) * 2
            floor = History.from_counts([time], [0], Effort("Effort", as_array([effort])))
            return Landscape(floor, result).solid()
        case ReleasePlan():
            return plan_figure(result)
    raise Refusal(say("plot_what", kind=type(result).__name__))


def _are_histories(several: Any) -> bool:
    items = several.values() if isinstance(several, dict) else several
    return len(items) > 0 and all(isinstance(each, History) for each in items)


def _time(until: Any, after: float) -> float | None:
    if until is None:
        return None
    if not (isinstance(until, Real) and after < float(until) < math.inf):
        raise Refusal(say("plot_until", after=after, given=until))
    return float(until)


def _corner(until: Any) -> tuple[float, float] | None:
    if until is None:
        return None
    is_pair = isinstance(until, tuple | list) and len(until) == 2
    if not (is_pair and all(isinstance(each, Real) and 0 < float(each) < math.inf for each in until)):
        raise Refusal(say("plot_surface_until", given=until))
    return float(until[0]), float(until[1])
