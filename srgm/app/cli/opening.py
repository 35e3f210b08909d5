"""What the commands share: from files and reading flags to an analysis, with progress and refusals."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import click

from srgm.app.analysis.loading import Files, analysis_of, read_like
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_file, is_saved_analysis
from srgm.app.analysis.updating import NEED_NO_FILE, SELECTING, remapped, reselected, with_sheet
from srgm.app.present.status.doubts import flag_for
from srgm.app.present.terminal import printable
from srgm.data.fault_log import FACETS, FaultLog
from srgm.data.mapping import Meaning
from srgm.messages import Refusal, say
from srgm.reading import ReadOptions
from srgm.reading.limits import MAX_BYTES

Command = Callable[..., Any]

_SEVERAL = ("names", "filters", "labels", "days", "meanings")


def files_and_reading_options(command: Command) -> Command:
    """One flag for each option of `srgm.read`. The reader checks their values, and words the refusal."""
    for option in reversed(fields(ReadOptions)):
        flag, kind = flag_for(option.name), option.metadata["kind"]
        settings: dict[str, Any] = {"help": option.metadata["help"], "multiple": kind in _SEVERAL}
        if kind == "flag":
            flag, settings["default"] = f"{flag}/--no-{flag[2:]}", None
        else:
            choices = "|".join(option.metadata["choices"])
            settings["type"] = int if kind == "integer" else str
            settings["metavar"] = f"NAME={choices}" if kind == "meanings" else choices or None
        command = click.option(flag, option.name, **settings)(command)
    paths = click.Path(path_type=Path, readable=False, allow_dash=True)
    command = click.option("--tests", type=paths, metavar="FILE", help="The test sheet.")(command)
    about = "A saved analysis whose mapping, selection and criteria apply."
    command = click.option("--like", type=paths, metavar="SAVED", help=about)(command)
    return click.argument("files", nargs=-1, required=True, type=paths, metavar="FILE...")(command)


def open_analysis(files: Sequence[Path], options: dict[str, Any], like: Analysis | None = None) -> Analysis:
    """Open the files that a command was given.

    With `like` or the flag of that name, the files are read and judged as that analysis was.
    """
    given = {name: value for name, value in options.items() if value is not None and value != ()}
    if path := given.pop("like", None):
        with refusals(f"{path.name}: "):
            if not is_saved_analysis(content := _content(path)):
                raise Refusal(say("like_needs_saved_analysis"))
            like = replace(from_file(content), sample=None)
    names = tuple("standard input" if str(file) == "-" else file.name for file in files)
    tests = _content(given.pop("tests")) if "tests" in given else None
    brought = Files(names, tuple(map(_content, files)), tests)
    with refusals(f"{brought.name}: "):
        if any(map(is_saved_analysis, brought.contents)):
            return _saved(brought, given, path is not None)
        with progress("Reading"):
            attempt, notices = read_like(like, brought, given)
        # Nobody may be watching, so what cannot be done alike is not done in another way.
        if unsuited := next((each for each in notices if each.kind == "choices_do_not_suit"), None):
            raise Refusal(say("like_does_not_suit", choices=unsuited.values["choices"]))
        analysis, lost = analysis_of(attempt, like, is_newer=True)
        _check_spelling(analysis, given)
        for facet in FACETS if like else ():
            if (values := getattr(like and like.selection, facet)) and not getattr(analysis.selection, facet):
                raise Refusal(say("like_lost_selection", facet=facet, values=values))
    for notice in (*lost, *(each for each in notices if each.kind != "choices_kept")):
        warn(notice)
    return analysis


@contextmanager
def refusals(prefix: str = "") -> Iterator[None]:
    """Turn a refusal into one line, and exit status 1."""
    try:
        yield
    except Refusal as error:
        flag = f" ({flag_for(option)})" if (option := getattr(error, "option", None)) else ""
        raise click.ClickException(printable(" ".join(f"{prefix}{error}{flag}".split()))) from None


def _content(file: Path) -> bytes:
    try:
        with click.open_file(str(file), "rb") as opened:
            return opened.read(MAX_BYTES + 1)
    except OSError as error:
        raise click.ClickException(
            printable(say("file_unreadable", file=file, cause=error.strerror))
        ) from None


def _saved(files: Files, given: dict[str, Any], has_like: bool) -> Analysis:
    if has_like or len(files.contents) > 1:
        raise Refusal(say("like_needs_saved_analysis" if has_like else "saved_analysis_not_alone"))
    analysis = remapped(from_file(files.contents[0]), given)
    selecting = ReadOptions.from_mapping(given)
    used = NEED_NO_FILE | {name for name in given if name.startswith("tests_") and files.tests is not None}
    if unused := [flag_for(name) for name in given if name not in used]:
        warn(say("flags_without_effect", flags=", ".join(unused)))
    if chosen := {name: getattr(selecting, name) for name in SELECTING & given.keys()}:
        analysis = reselected(analysis, replace(analysis.selection, **chosen))
    if files.tests is not None:
        analysis = with_sheet(analysis, files.tests, selecting)
    _check_spelling(analysis, given)
    return analysis


def _check_spelling(analysis: Analysis, given: dict[str, Any]) -> None:
    """A status or result may be absent this week, but a near miss is a slip that could pass a gate."""
    source, options = analysis.source, ReadOptions.from_mapping(given)
    statuses = source.statuses if isinstance(source, FaultLog) else ()
    for name in _absent(options.states, statuses, "status_misspelled"):
        warn(say("statuses_not_in_file", names=[name]))
    if source.progress and source.progress.results:
        _absent(options.results, source.progress.results.meanings, "result_misspelled")


def _absent(choices: tuple[tuple[str, str], ...], meanings: tuple[Meaning, ...], refusal: str) -> list[str]:
    """The chosen names that the file lacks. One that is close to another of the file's is refused."""
    known = {name.casefold(): name for each in meanings for name in (each.name, *each.aliases)}
    unnamed = known.keys() - {name.casefold() for name, _ in choices}
    absent = [name for name, _ in choices if name.casefold() not in known]
    for name in absent:
        if near := get_close_matches(name.casefold(), unnamed, 1, 0.85):
            raise Refusal(say(refusal, name=name, near=known[near[0]]))
    return absent


def warn(notice: str) -> None:
    click.echo(printable(f"Warning: {notice}"), err=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], object]]:
    """Gives what to tell the share done. Only a terminal sees it, and only until the work ends."""

    def show(line: str) -> None:
        if sys.stderr.isatty():
            click.echo(f"\r{line:{len(label) + 9}}\r", nl=False, err=True)

    show(f"{label}...")
    try:
        yield lambda share: show(f"{label}... {100 * share:.0f} %")
    finally:
        show("")
