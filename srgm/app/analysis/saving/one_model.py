"""Before format 4, Fit, Surface and Release each had a model. This makes them one, and keeps the others."""

from srgm.app.analysis.choices import BEST, ModelChoices
from srgm.app.analysis.saving.typed import Document, plain, setting
from srgm.comparing.backtest import FORECAST
from srgm.surfaces.surface import AUTO

_PLAIN = plain(ModelChoices(model=BEST))


def with_one_model(content: Document) -> Document:
    """The document with one model, one basis and one effort column.

    Release's model comes first, so that a recommendation stands. Then come Fit's and Surface's.
    If they differ, all are kept, each one click away.
    """
    fit, surface, release = (dict(setting(content, page, dict)) for page in ("fit", "surface", "release"))
    inputs = dict(setting(release, "inputs", dict))
    basis, beside_forecast = inputs.pop("basis", FORECAST), inputs.pop("model", BEST)
    drawn, method = surface.pop("model", AUTO), surface.pop("method", "mle")

    on_fit = _PLAIN | {name: fit[name] for name in _PLAIN if name in fit}
    # The best-ranked was Fit's default, so it counts as named only if Release planned on it.
    named = [on_fit] if on_fit != _PLAIN or basis == BEST else []
    if basis not in (FORECAST, on_fit["model"]):
        named.insert(0, _plain(basis))
    if drawn != AUTO:
        named.append(_plain(drawn) | {"method": method if drawn == "power_law" else "mle"})
    if beside_forecast != BEST:
        named.append(_plain(beside_forecast))
    distinct = [each for place, each in enumerate(named) if each not in named[:place]]
    if distinct:
        fit |= distinct[0]
    if len(distinct) > 1:
        fit["kept_models"] = distinct

    if basis != FORECAST:
        release["basis"] = "model"
    scenarios = [_with_model(each) for each in setting(release, "scenarios", tuple[dict, ...], ())]
    clock = setting(content, "clock", dict, {})
    if "effort" in surface:
        clock = clock | {"effort": surface.pop("effort")}
    release |= {"inputs": inputs, "scenarios": scenarios}
    return content | {"clock": clock, "fit": fit, "surface": surface, "release": release}


def _plain(model: object) -> Document:
    return _PLAIN | {"model": model}


def _with_model(scenario: Document) -> Document:
    inputs = dict(setting(scenario, "inputs", dict))
    basis = inputs.pop("basis", FORECAST)
    return scenario | {"inputs": inputs} | ({} if basis == FORECAST else {"model": _plain(basis)})
