"""The samples and the five papers, each one click away."""

from importlib.resources import files

import streamlit as st

from srgm.app.analysis.papers import PAPERS, paper_analysis
from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import session
from srgm.app.dashboard.show import escape
from srgm.messages import say
from srgm.samples import OF_PAPERS, SAMPLES

SURFACE_PICTURE = files("srgm.samples") / "surface.png"
_USUAL = tuple(key for key in SAMPLES if key not in OF_PAPERS)


def surface_picture() -> None:
    """A still picture, since a real scene takes seconds to start without a graphics card."""
    with st.container(horizontal_alignment="center"):
        st.image(SURFACE_PICTURE.read_bytes(), width=480, alt="Faults found over weeks and test hours")


def sample_buttons(keys: tuple[str, ...] = _USUAL) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        for key in keys:
            about = f"{SAMPLES[key].contents}. {SAMPLES[key].credit}"
            st.button(escape(SAMPLES[key].title), f"sample_{key}", about, on_click=_open_sample, args=(key,))


def _open_sample(key: str) -> None:
    session.try_out(Analysis.of_sample(key))


def paper_buttons() -> str | None:
    """Gives the page to go to, if a paper has just been opened."""
    page = None
    with st.container(horizontal=True, gap="xsmall"):
        for key, paper in PAPERS.items():
            if st.button(paper.title, f"paper_{key}", paper.authors, icon=":material/menu_book:"):
                session.try_out(paper_analysis(key))
                page = paper.page
    return page


def paper_note(analysis: Analysis, page: str) -> None:
    """What the paper found. It stands open on the page that shows it, and folded on the others."""
    if paper := PAPERS.get(analysis.paper or ""):
        label = f"The paper: {paper.authors}"
        with st.expander(label, expanded=page == paper.page, icon=":material/menu_book:", type="compact"):
            st.markdown(escape(say(paper.note)))
