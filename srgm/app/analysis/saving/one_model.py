"""Before format 4, Fit, Surface and Release each had a model. This makes them one, and keeps the others."""

from dataclasses import fields

from srgm.app.analysis.choices import BEST, SIMPLEST, ModelChoices
from srgm.app.analysis.saving.typed import Document, plain, setting
from srgm.comparing.backtest import FORECAST
from srgm.surfaces.surface import AUTO

_PLAIN = plain(ModelChoices(model=BEST))


def with_one_model(content: Document) -> Document:
    """The document with one model, one basis and one effort column.

    It goes by the fields that it finds, and not by the version, since a viewer's changes to a publication
    have none. Release's model comes first, so that a recommendation stands. Then come Fit's and Surface's.
    Any other is drawn on Compare, and Fit's is also kept as a scenario if it had settings of its own.
    """
    fit, compare, surface, release = (
        dict(setting(content, page, dict)) for page in ("fit", "compare", "surface", "release")
    )
    inputs = dict(setting(release, "inputs", dict))
    scenarios = [_with_model(each) for each in setting(release, "scenarios", tuple[dict, ...], ())]
    basis, beside = inputs.pop("basis", FORECAST), inputs.pop("model", BEST)
    drawn, method = surface.pop("model", AUTO), surface.pop("method", "mle")

    of_fit = _PLAIN | {each.name: fit[each.name] for each in fields(ModelChoices) if each.name in fit}
    model = of_fit
    if basis not in (FORECAST, of_fit["model"]):
        model = _PLAIN | {"model": basis}
        if of_fit != _PLAIN | {"model": of_fit["model"]}:
            scenarios.append({"name": "The model that was on Fit", "inputs": inputs, "model": of_fit})
    elif basis == FORECAST and of_fit == _PLAIN and drawn != AUTO:
        model = _PLAIN | {"model": drawn, "method": method if drawn == "power_law" else "mle"}
    elif basis == FORECAST and of_fit == _PLAIN:
        model = _PLAIN | {"model": beside}
    if basis != FORECAST:
        release["basis"] = "model"

    overlays = setting(compare, "overlays", list, [])
    for key in (of_fit["model"], beside, drawn, surface.pop("planning_model", None) or AUTO):
        if key not in (BEST, SIMPLEST, AUTO, model["model"], *overlays):
            overlays = [*overlays, key]
    clock = setting(content, "clock", dict, {})
    if "effort" in surface:
        clock = clock | {"effort": surface.pop("effort")}
    return content | {
        "clock": clock,
        "fit": fit | model,
        "compare": compare | {"overlays": overlays},
        "surface": surface,
        "release": release | {"inputs": inputs, "scenarios": scenarios},
    }


def _with_model(scenario: Document) -> Document:
    inputs = dict(setting(scenario, "inputs", dict))
    basis = inputs.pop("basis", FORECAST)
    return scenario | {"inputs": inputs} | ({} if basis == FORECAST else {"model": _PLAIN | {"model": basis}})
