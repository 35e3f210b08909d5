"""How the models compare with the data, with each other and with the forecast."""

import streamlit as st

from srgm.app.analysis.fits import backtest_of, finished_backtest, model_of, ranking_of, trend_of, u_plots_of
from srgm.app.dashboard import controls, frame, session, show
from srgm.app.dashboard.forms import side_by_side_form
from srgm.app.dashboard.forms.analysis_form import choose_model
from srgm.app.present import compare, words
from srgm.app.present.forecast import fan_chart, trend_chart, trend_explained
from srgm.comparing.backtest import FORECAST, PERCENTS, Backtest
from srgm.models.catalogue import GROUPS

analysis = frame.open_with_data(__file__)
if side_by_side_form.is_chosen(analysis):
    side_by_side_form.view(analysis)
    st.stop()
history, chosen = analysis.history, analysis.compare
trend = trend_of(history)


def backtest_with_progress() -> Backtest:
    if done := finished_backtest(history):
        return done
    label = "Refitting every model to the earlier part of your history…"
    bar = st.progress(0.0, label)
    done = backtest_of(history, lambda share: bar.progress(share, label))
    bar.empty()
    return done


def every_model() -> None:
    chart = fan_chart(history, chosen.until, compare.listed_models(ranking), height=560)
    show.chart(chart, "every", titled=False)


def models_to_choose(keys: tuple[str, ...], columns: tuple[str, ...], name: str) -> None:
    table = compare.ranking_table(history, keys, columns)
    table.title = f"{name}: choose one to open it"
    if (row := show.table(table, choosable=True)) is not None:
        choose_model(keys[row])
        frame.go("fit")


def replay_share(percent: int) -> None:
    session.choose("compare.replay_percent", percent)
    session.choose("compare.replay_at", None)


with st.spinner("Fitting every model…"):
    ranking, answer = ranking_of(history), compare.comparison(history, chosen.until)
    model = model_of(history, analysis.fit.model)
show.statement(answer, details=False)
main, side = st.columns([1.7, 1], gap="medium")
with main, show.problems_explained():
    drawn = tuple(dict.fromkeys([*compare.leaders(ranking), model, *chosen.overlays]))
    show.chart(compare.to_come_chart(history, chosen.until, drawn))
    show.chart(compare.misses_chart(history, drawn))
    show.reasons(answer)
with side:
    if ranking.ranked:
        models_to_choose(compare.leaders(ranking), compare.BRIEFEST, "The leaders")
    with show.inputs():
        titles = {key: words.title(key) for keys in GROUPS.values() for key in keys if key in ranking.fits}
        controls.several("Also draw", "compare.overlays", titles, "No other model")
        controls.moment("Look ahead until", "compare.until")

view, tab = controls.views(
    "compare.view",
    {"ranking": "All models", "trend": "Trend test", "backtest": "Backtest", "replay": "Replay"},
)
with tab, show.problems_explained():
    if view == "ranking":
        controls.toggle("All columns", "compare.all_columns")
        models_to_choose(
            compare.listed_models(ranking),
            compare.ALL if chosen.all_columns else compare.USUAL,
            "Every model",
        )
        show.when_opened("Every model over the data", "every_model", every_model)
    elif view == "trend":
        show.text(trend_explained(trend))
        show.chart(trend_chart(history, trend))
    elif view == "backtest":
        backtest = backtest_with_progress()
        methods = compare.featured(ranking_of(history), (model, *chosen.overlays))
        show.text(compare.backtest_summary(backtest))
        totals = [compare.totals_chart(backtest, list(methods))] if trend.allows_total else []
        show.charts([compare.error_chart(backtest.errors, methods), *totals])
        show.small_table(compare.endpoint_table(backtest, methods))
        with st.spinner("Refitting step by step…"):
            plots = u_plots_of(history, tuple(key for key in methods if key != FORECAST))
        show.statement(compare.u_explained(history, plots), small=True)
        if plots:
            picture, figures = st.columns(2, vertical_alignment="center")
            with picture:
                show.chart(compare.u_chart(plots))
            with figures:
                show.small_table(compare.u_table(plots))
        show.when_opened(
            "Every method at every cut", "every_cut", lambda: show.table(compare.backtest_table(backtest))
        )
    else:
        share, day = st.columns([3, 1], gap="medium")
        tie = controls.bound("compare.replay_percent", change=replay_share)
        share.select_slider("Go back to this share of the test, %", PERCENTS, **tie)
        with day:
            controls.when("Or go back to", "compare.replay_at", empty="Not given")
        past = compare.as_it_stood(history, chosen)
        show.statement(compare.replayed(past, history), small=True)
        show.chart(fan_chart(past, history.end, chosen.overlays, later=history), key="replay")
