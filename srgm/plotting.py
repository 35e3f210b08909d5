"""`plot`: the dashboard's figures, for notebooks and scripts."""

from typing import Any


def plot(result: object, *, until: float | tuple[float, float] | None = None) -> Any:
    """Draw a result as the dashboard does.

    Parameters:
        result: A `History`, or a list or dict of them; or a `Curve`, `Fit`, `Forecast`, `Surface`,
            `SurfaceFit` or `ReleasePlan`.
        until: How far a curve, a fit, a forecast or several histories are drawn.
            For a surface, a time and an effort.
    Returns: A Plotly `Figure`.

    >>> srgm.plot(srgm.fit(srgm.sample("ohba"), "delayed_s")).data[-1].name
    'Delayed S-shaped'
    """
    # Imported here, so that `import srgm` loads neither Plotly nor the application.
    import plotly.graph_objects as go

    from srgm.app.present.plots import chart_of

    return go.Figure(chart_of(result, until).figure).update_layout(template="plotly_white")
