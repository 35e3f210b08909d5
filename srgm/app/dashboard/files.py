"""The visitor's files, kept for them alone so that they can be read another way. A failure loses nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from srgm.app.analysis import updating
from srgm.app.analysis.loading import Attempt, Files, analysis_of, read_like, without_selection
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import OpenError, from_file, is_saved_analysis
from srgm.app.analysis.severity_limits import widenings
from srgm.app.dashboard import session
from srgm.messages import Refusal, say
from srgm.messages.doubt import Remedy
from srgm.reading import ReadError, ReadOptions
from srgm.reading.options import MAPPING
from srgm.selecting.selection import Source


@dataclass
class Uploads:
    # Tells these files' widgets from the last ones'.
    round: int = 0
    refused: Attempt | None = None
    problem: str | None = None


def uploads() -> Uploads:
    return st.session_state.setdefault("uploads", Uploads())


def behind(analysis: Analysis | None) -> Attempt | None:
    """Give the files that an analysis was read from.

    After a reload or from a link there are none, since they do not travel.
    """
    loaded = session.visitor().loaded
    return loaded if loaded and analysis and loaded.reading.source is analysis.source else None


def take(files: Files, join: bool = False) -> None:
    """Load uploaded files. With `join`, they are added to those already loaded."""
    uploads().round += 1
    if any(map(is_saved_analysis, files.contents)):
        _open_saved(files)
        return
    before = session.own()
    if (earlier := behind(before)) and join:
        files = Files(earlier.files.names + files.names, earlier.files.contents + files.contents)
    attempt, notices = read_like(before, files, {}, earlier.options if earlier else None)
    if before and not before.sample and attempt.reading.is_test_sheet:
        change_sheet(before, files)
    else:
        use(attempt, notices, is_newer=not join)


def read_again(attempt: Attempt, options: ReadOptions) -> None:
    loaded = behind(session.own())
    is_newer = attempt is uploads().refused and not (loaded and loaded.files is attempt.files)
    use(attempt.files.read(options), [], is_newer)


def change_sheet(analysis: Analysis, sheet: Files | None) -> None:
    """Replace the test sheet.

    None removes it. The loaded files are read again with a new one, so that its columns can be chosen.
    """
    _forget_problem()
    try:
        changed = updating.with_sheet(analysis, sheet.contents[0] if sheet else None)
    except Refusal as error:
        uploads().problem = say("file_refused", name=sheet and sheet.name, cause=error)
        return
    notices = [say("tests_replaced", name=sheet.name)] if sheet else []
    session.load(changed, notices, f"loading {sheet.name}" if sheet else "removing the test sheet")
    if loaded := behind(analysis):
        files = replace(loaded.files, tests=sheet.contents[0] if sheet else None, drops_tests=not sheet)
        _keep(replace(loaded, files=files), changed)
        if sheet:
            options = {name: it for name, it in vars(loaded.options).items() if "tests_" not in name}
            use(files.read(ReadOptions(**options)), notices, is_newer=False)


def can_apply(remedy: Remedy) -> bool:
    return set(remedy.options) <= updating.NEED_NO_FILE or behind(session.current()) is not None


def change(options: Mapping[str, Any]) -> None:
    """Applies options of `srgm.read`. Only those beyond the selection and the mapping read the file again."""
    analysis = st.session_state[session.ANALYSIS]
    loaded = behind(analysis)
    if set(options) <= updating.SELECTING:
        session.choose("selection", updating.with_options(analysis.selection, options))
    elif loaded and not set(options) <= set(MAPPING):
        read_again(loaded, updating.with_options(loaded.options, options))
    else:
        with session.refusal_shown():
            selection = updating.with_options(analysis.selection, options)
            changed = updating.reselected(updating.remapped(analysis, options), selection)
            session.load(changed, widenings(analysis, changed))
            if loaded:
                _keep(replace(loaded, options=updating.with_options(loaded.options, options)), changed)


def load(source: Source, name: str) -> None:
    """Load data that came from no file."""
    _forget_problem()
    session.load(*updating.carried_over(session.own(), source, name), "using the typed table")


def use(attempt: Attempt, notices: Sequence[str], is_newer: bool) -> None:
    """Puts what was read on the screen, or else keeps the attempt to ask about."""
    before = session.own()
    try:
        analysis, lost = analysis_of(attempt, before, is_newer)
    except ReadError as error:
        # The page asks with a form, where the package names an option.
        kind = "file_needs_a_choice" if error.asks else "file_refused"
        uploads().problem = say(kind, name=attempt.files.name, cause=error.cause)
        uploads().refused = attempt
        return
    if analysis.status.share_tickets and not behind(before):
        # Whoever sent a link cannot agree to share the titles of its reader's file.
        analysis, lost = analysis.set("status.share_tickets", False), [*lost, say("titles_not_shared")]
    _forget_problem()
    # Reading the same files another way discards nothing, unless a choice is lost or all are reset.
    is_same = (loaded := behind(before)) is not None and loaded.files.contents == attempt.files.contents
    discards = is_newer or lost or not is_same or attempt.options == ReadOptions()
    action = f"loading {attempt.files.name}" if discards else None
    session.load(analysis, [*lost, *notices], action)
    _keep(replace(attempt, options=without_selection(attempt.options, attempt.reading)), analysis)


def _keep(attempt: Attempt, analysis: Analysis) -> None:
    """Remember the files behind the analysis.

    An earlier test sheet may have joined the source.
    """
    session.visitor().loaded = replace(attempt, reading=replace(attempt.reading, source=analysis.source))


def _open_saved(files: Files) -> None:
    _forget_problem()
    try:
        if len(files.contents) > 1:
            raise OpenError(say("saved_analysis_not_alone"))
        session.load(from_file(files.contents[0]), action=f"opening {files.name}")
    except OpenError as error:
        uploads().problem = say("saved_analysis_refused", name=files.names[0], cause=error)


def _forget_problem() -> None:
    uploads().problem = uploads().refused = None
