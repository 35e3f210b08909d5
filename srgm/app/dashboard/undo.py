"""Undo and Redo, and how their steps outlive a reload.

The browser's tab keeps the steps. In the address they would go to whoever is sent it.
"""

import json
from contextlib import suppress
from importlib.resources import files

import streamlit as st

from srgm.app.dashboard import session
from srgm.app.dashboard.show import escape
from srgm.app.dashboard.visitor import Step

_SCRIPT = (files(__package__) / "undo.js").read_text(encoding="utf-8")
_KEEPER = "step_keeper"
# Until this is set, the session has no steps of its own, and asks the browser for the last session's.
_HAS_STEPS = "has_steps"


def buttons() -> None:
    """Draws the ways back that there are. Each step has its own button, so no second click goes further."""
    held, own = session.visitor(), session.set_aside()
    if own:
        _button(f"Back to {escape(own.name)}", own, ":material/undo:", None)
    for label, steps, icon in (
        ("Undo", held.done, ":material/undo:"),
        ("Redo", held.undone, ":material/redo:"),
    ):
        if steps and steps[-1] is not own:
            _button(label, steps[-1], icon, escape(f"{label} {steps[-1].action}"))


def _button(label: str, step: Step, icon: str, about: str | None) -> None:
    st.button(label, f"step_{step.token}", about, session.go_back, (step,), icon=icon)


def keep_in_browser() -> None:
    held, steps = session.visitor(), None
    if held.done or held.undone:
        st.session_state[_HAS_STEPS] = True
    if _HAS_STEPS in st.session_state:
        steps = json.dumps([_as_data(held.done), _as_data(held.undone)])
    keeper = st.components.v2.component("srgm_steps", js=_SCRIPT)
    keeper(key=_KEEPER, data={"steps": steps}, on_kept_change=_take_from_browser)


def _as_data(steps: list[Step]) -> list[object]:
    return [[step.action, step.name, step.is_sample, step.address] for step in steps if step.address]


def _take_from_browser() -> None:
    if _HAS_STEPS in st.session_state:
        return
    st.session_state[_HAS_STEPS], held = True, session.visitor()
    # What a browser sends may be anything.
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        done, undone = json.loads(st.session_state[_KEEPER]["kept"])
        held.done, held.undone = _from_data(done), _from_data(undone)


def _from_data(kept: list) -> list[Step]:
    return [
        Step(str(action), str(name), bool(is_sample), {key: str(value) for key, value in address.items()})
        for action, name, is_sample, address in kept[-session.MAX_STEPS :]
    ]
