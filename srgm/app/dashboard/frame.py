"""What surrounds every page: navigation, the sidebar, the title row, and the way onward."""

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from srgm.app.analysis.record import Analysis
from srgm.app.dashboard import publishing, session, sharing, undo
from srgm.app.dashboard.forms import analysis_form, examples_form
from srgm.app.dashboard.forms.selection_form import filter_popover
from srgm.app.dashboard.show import escape
from srgm.app.present import words
from srgm.data.version_names import short_name
from srgm.selecting.select import mixed_versions

# In the order of the work: each page's icon, its title, and the question that a link to it asks.
_PAGES = {
    "data": (":material/table:", "Data", "What did the file say?"),
    "fit": (":material/show_chart:", "Model fit", "What does one model say?"),
    "compare": (":material/stacked_line_chart:", "Model comparison", "How do the models compare?"),
    "surface": (":material/landscape:", "Time and effort", "Is it time or effort that finds the faults?"),
    "release": (":material/flag:", "Release optimizer", "Which date costs least?"),
    "status": (":material/checklist:", "Status", "Can we ship on our date?"),
}
_NAVIGATION = "navigation"
_FRAMED = "framed"
_PAGE_CONTROLS = "page_controls"
# Drawn here, because Streamlit would fetch a named icon from the internet.
_MARK = '<path d="M2 14Q4 3 14 3" fill="none" stroke="#2b7fd4" stroke-width="3" stroke-linecap="round"/>'
_ICON = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">{_MARK}</svg>'
_LOGO = (
    f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 62 18" width="124" height="36">{_MARK}'
    '<text x="19" y="13" font-family="sans-serif" font-weight="700" font-size="14"'
    ' fill="#2b7fd4">srgm</text></svg>'
)
_BROWSER_FIXES = (files(__package__) / "browser_fixes.html").read_text(encoding="utf-8")


def run(folder: Path) -> None:
    """Draws the page that was asked for, from the folder of pages."""
    navigation(folder).run()
    publishing.history()


def navigation(folder: Path) -> Any:
    """Sets up the session, the menu and the sidebar, and gives the page that was asked for."""
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=280)
    session.start()
    pages = {
        name: st.Page(folder.resolve() / f"{name}.py", title=name.title(), icon=icon, default=name == "data")
        for name, (icon, *_) in _PAGES.items()
    }
    st.session_state[_NAVIGATION], st.session_state[_FRAMED] = pages, True
    page = st.navigation(list(pages.values()))
    st.set_page_config(page_title=f"{page.title} · srgm")
    st.logo(_LOGO, size="large")
    return page


def open_page(script: str) -> Analysis | None:
    """Draw the frame, and give the analysis if there is one.

    Every page begins with this, given its `__file__`.
    """
    path = Path(script)
    if not st.session_state.get(_FRAMED):
        # A new server that is asked straight for this page runs it without app.py.
        is_new = _NAVIGATION not in st.session_state
        navigation(path.parent)
        if is_new:
            # From now on app.py runs first. Widgets made without it would lose their first change.
            st.rerun()
    st.session_state[_FRAMED] = False
    st.html(_BROWSER_FIXES, unsafe_allow_javascript=True)
    # The script above presses this when the connection comes back, so that a new session starts at once.
    st.button("Reconnect", key="reconnect")
    undo.keep_in_browser()
    session.begin_page(path.stem)
    analysis, visitor = session.current(), session.visitor()
    if analysis is None:
        if visitor.link_problem:
            st.error(escape(visitor.link_problem))
        return None
    no_link = session.write_address(analysis)
    with st.sidebar:
        analysis_form.in_sidebar(analysis, path.stem)
        sharing.downloads(analysis)
    _title_row(analysis, path.stem)
    with st.container(gap="xsmall", key="notices"):
        if no_link:
            st.warning(escape(f"{no_link} A reload would lose your work: use Save analysis in the sidebar."))
        if visitor.refusal:
            st.error(escape(visitor.refusal), icon=":material/error:")
            visitor.refusal = None
        if visitor.notices:
            with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
                st.warning(escape(" ".join(visitor.notices)))
                st.button("Dismiss", type="tertiary", on_click=setattr, args=(visitor, "notices", ()))
        publishing.notices(analysis)
        _offer_release(analysis, path.stem)
        examples_form.paper_note(analysis, path.stem)
    return analysis


def _title_row(analysis: Analysis, page: str) -> None:
    history, title = analysis.history, _PAGES[page][1]
    if page == "compare" and analysis.side_by_side.view == "histories":
        title = "Side by side"
    about = [
        publishing.byline(analysis, f"Data to {words.data_end(history)}"),
        *analysis_form.in_view(analysis, page),
    ]
    row: dict[str, Any] = {"horizontal": True, "vertical_alignment": "center"}
    with st.container(**row, key="title_row"):
        with st.container(**row, key="title"):
            st.title(escape(words.titled(history, title)), anchor=False, width="content")
            st.caption(escape(" · ".join(about)), width="content")
        # On a phone this is a bar at the foot of the screen, so that the answer comes first.
        with st.container(**row, gap="xsmall", width="content", key="toolbar"):
            with st.container(**row, gap="xsmall", width="content"):
                filter_popover(analysis)
                st.session_state[_PAGE_CONTROLS] = st.container(**row, gap="xsmall", width="content")
            with st.container(**row, gap="xsmall", width="content", key="steps"):
                undo.buttons()
            if st.button("Share", icon=":material/link:"):
                sharing.share_dialog()


def page_controls() -> Any:
    """The place in the title row for a page's own popover or switch: `with frame.page_controls(): ...`."""
    return st.session_state[_PAGE_CONTROLS]


def _offer_release(analysis: Analysis, page: str) -> None:
    if not (versions := mixed_versions(analysis.source, analysis.selection)):
        return
    chosen, name = ("selection.version", (versions[0],)), short_name(versions[0])
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(
            f":orange[:material/warning:] This export holds {len(versions)} versions, counted together.",
            width="content",
        )
        st.button(escape(f"Use {name}"), on_click=session.choose, args=chosen)
        if page == "data" and st.button(escape(f"Can we ship {name}?"), type="primary"):
            session.choose(*chosen)
            go("status")


def open_with_data(script: str) -> Analysis:
    """As `open_page`, but with no data the page says what to do, and ends."""
    return open_page(script) or _ask_for_data(Path(script).stem)


def quick_page(script: str, body: Callable[[Analysis], object]) -> None:
    """As `open_with_data`, but an input in the body redraws the body alone, which is much quicker."""
    framed = open_with_data(script)
    marks = _marks(framed)

    @st.fragment
    def draw() -> None:
        analysis = st.session_state[session.ANALYSIS]
        if analysis.history is not framed.history or _marks(analysis) != marks:
            st.rerun()
        session.begin_page(Path(script).stem)
        body(analysis)
        session.write_address(analysis)

    draw()


def _marks(analysis: Analysis) -> tuple[object, ...]:
    """Gives what the frame shows that an input in the body can change, so that it is never out of date."""
    visitor = session.visitor()
    return publishing.is_unpublished(analysis), visitor.done[-1:], visitor.refusal, visitor.notices


def _ask_for_data(page: str) -> NoReturn:
    st.title(_PAGES[page][2], anchor=False)
    st.write("No data are loaded yet. Bring your defect file, or look around with a sample.")
    onward("data", "Load your data")
    examples_form.sample_buttons()
    st.stop()


def paper_buttons() -> None:
    if page := examples_form.paper_buttons():
        go(page)


def go(page: str) -> NoReturn:
    st.switch_page(st.session_state[_NAVIGATION][page])


def onward(page: str, label: str | None = None) -> None:
    st.page_link(
        st.session_state[_NAVIGATION][page], label=label or _PAGES[page][2], icon=":material/arrow_forward:"
    )
