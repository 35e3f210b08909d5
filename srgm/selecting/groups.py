"""The tickets that a selection leaves out without evidence, in groups that the user can count or dismiss.

Evidence is a recognisably different release or component, or a known severity. Blank and unknown are none.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from srgm.data.fault_log import FaultLog, Labels
from srgm.data.mapping import COUNTED, LEFT_OUT, group_name
from srgm.data.selection import Selection
from srgm.data.version_names import CATCH_ALL, Version, is_another_release, is_patch, is_within, newest_first
from srgm.messages import Message, say
from srgm.numerics.arrays import Mask
from srgm.selecting.selection import Source, part_of
from srgm.selecting.versions import release_of

# A label is usual if so many tickets have it.
_USUAL = 3
# A rare label that is so like the chosen one may be a slip of the pen.
_NEAR_MISS = 0.75


class Group(NamedTuple):
    # What the option `groups` calls it.
    name: str
    # What its tickets have in common, to follow "3 tickets".
    phrase: Message
    # Over the log in which it was found.
    tickets: Mask
    # Their version, severity or component.
    label: str = ""


def groups_left_out(log: FaultLog, selection: Selection) -> list[Group]:
    """Over all the tickets of a log, whatever their state."""
    tickets = log.unmapped or log
    return [
        *_version_groups(tickets, selection.version),
        *_part_groups(log, tickets, "component", selection.component),
        *_part_groups(log, tickets, "severity", selection.severity),
    ]


def widened(source: Source, selection: Selection) -> Selection:
    """The selection, with the severities and components whose groups the user counts."""
    if not isinstance(source, FaultLog) or not source.groups:
        return selection
    for facet in ("severity", "component"):
        chosen = getattr(selection, facet)
        groups = _part_groups(source, source, facet, chosen)
        counted = [group.label for group in groups if source.word_on(group.name) == COUNTED]
        selection = replace(selection, **{facet: (*chosen, *counted)})  # type: ignore[arg-type]
    return selection


def holding_by_choice(log: FaultLog, selection: Selection) -> Mask:
    """The faults that hold the chosen version only because the user counts their group."""
    holding = np.zeros(len(log), dtype=bool)
    if not log.groups or log.closed is None:
        return holding
    for group in _version_groups(log, selection.version):
        if log.word_on(group.name) == COUNTED:
            holding |= group.tickets
    return holding & (log.states != "closed")


def may_be_open(log: FaultLog) -> Mask:
    """Of all the tickets of a log, those that are not clearly closed or rejected."""
    tickets = log.unmapped or log
    if tickets.status is None:
        return np.zeros(len(tickets), dtype=bool) if tickets.closed is None else np.isnat(tickets.closed)
    unsettled = (each for each in tickets.statuses if each.state not in ("closed", "rejected") or each.other)
    return tickets.status.having(each.name for each in unsettled)


def in_doubt(log: FaultLog, selection: Selection) -> Mask:
    """Of all the tickets of a log, those outside the selection that could yet count as open faults of it."""
    tickets = log.unmapped or log
    release = release_of(tickets, selection.version)
    in_release, in_part = release.holding | release.unversioned, part_of(tickets, selection)
    strayed = np.zeros(len(tickets), dtype=bool)
    for group in _version_groups(tickets, selection.version):
        if log.word_on(group.name) != LEFT_OUT:
            strayed |= group.tickets
    wider = selection
    for facet in ("severity", "component"):
        chosen = getattr(selection, facet)
        groups = _part_groups(log, tickets, facet, chosen)
        more = [group.label for group in groups if log.word_on(group.name) != LEFT_OUT]
        wider = replace(wider, **{facet: (*chosen, *more)})  # type: ignore[arg-type]
    could_count = (in_release | strayed) & part_of(tickets, wider)
    return could_count & ~(in_release & in_part) & may_be_open(log)


def _part_groups(log: FaultLog, tickets: FaultLog, facet: str, chosen: tuple[str, ...]) -> Iterator[Group]:
    """The labels that a filter on the severity or the component cannot tell from those `chosen`."""
    labels = tickets.facets.get(facet)
    if labels is None or not chosen:
        return
    outside = ~labels.having(chosen)
    for label, size in labels.sizes.items():
        if facet == "severity":
            is_unclear = not label or label in (*log.scale.unplaced, *log.scale.maybe_severe)
        else:
            is_unclear = any(_may_be_part(label, name, size >= _USUAL) for name in chosen if name)
        if is_unclear and (own := outside & labels.having([label])).any():
            yield Group(group_name(facet, label), having_label(facet, label), own, label)


def having_label(facet: str, label: str) -> Message:
    return say("group_with_label", facet=facet, label=label) if label else say("group_without", facet=facet)


def _may_be_part(label: str, chosen: str, is_usual: bool) -> bool:
    """Whether a component is blank, a catch-all, a child or a parent of the chosen one, or a stray entry."""
    own, wanted = (re.findall(r"(\w+?)s?\b", name.casefold()) for name in (label, chosen))
    if set(own) <= set(wanted) or set(wanted) <= set(own) or CATCH_ALL.fullmatch(label):
        return True
    if is_usual:
        return False
    # Of a path, only the last step tells siblings apart.
    name, wanted_name = (re.sub(r".*[\\/>]|\W", "", each.casefold()) for each in (label, chosen))
    letters, wanted_letters = (re.sub(r"\d", "", each) for each in (name, wanted_name))
    is_numbered_sibling = letters == wanted_letters and name != wanted_name
    is_near = SequenceMatcher(None, letters, wanted_letters).ratio() >= _NEAR_MISS
    is_shortened = len(letters) >= 3 and wanted_letters.startswith(letters)
    is_written_otherwise = _style(label) != _style(chosen)
    return (is_near or is_shortened or is_written_otherwise) and not is_numbered_sibling


def _style(name: str) -> tuple[bool, bool]:
    return name[:1].isalpha(), name[:1].isupper()


def _version_groups(log: FaultLog, chosen: tuple[str, ...]) -> Iterator[Group]:
    """The tickets that do not hold the chosen release, though no other one recognisably claims them.

    Those with no version at all are not among them: they have the option `unversioned`.
    """
    if log.version is None or not chosen or "" in chosen:
        return
    release = release_of(log, chosen)
    due = log.due or (log.version if log.due_only else None)
    others = _other_releases(log.version, chosen)
    waiting = ~(release.holding | release.unversioned)
    if due:
        known = _other_releases(due, chosen) | {
            name for name in due.sizes if _for_all(is_patch, name, chosen)
        }
        later = {name for name in known if _for_all(_is_later, name, chosen)}
        waiting &= ~due.where(lambda names: names and later.issuperset(names))
        affects_another = log.version.where(lambda names: names and others.issuperset(names))
        overdue = _last_release(known, chosen)
        for name in filter(None, due.sizes):
            if name in overdue:
                own, phrase = due.having([name]), say("group_overdue", label=name)
            elif name not in known and log.due:
                is_build = any(is_within(name, each) for each in chosen)
                own, phrase = due.having([name]) & (is_build | ~affects_another), say("group_due", label=name)
            else:
                continue
            if (own := own & waiting).any():
                yield Group(f"due {name}", phrase, own, name)
                waiting = waiting & ~own
    for name in filter(None, log.version.sizes):
        if name not in others and (own := log.version.having([name]) & waiting).any():
            yield Group(group_name("version", name), having_label("version", name), own, name)
            waiting = waiting & ~own


def _for_all(test: Callable[[str, str], bool], name: str, chosen: tuple[str, ...]) -> bool:
    return all(test(name, release) for release in chosen)


def _is_later(name: str, release: str) -> bool:
    return Version.of(name).is_later(Version.of(release))


def _other_releases(labels: Labels, chosen: tuple[str, ...]) -> set[str]:
    return {
        name
        for name, size in labels.sizes.items()
        if name and all(is_another_release(name, release, size >= _USUAL) for release in chosen)
    }


def _last_release(names: set[str], chosen: tuple[str, ...]) -> list[str]:
    """The latest of the names before the chosen releases, with its patches."""
    earlier = newest_first(name for name in names if all(_is_later(release, name) for release in chosen))
    return [name for name in earlier if Version.of(name).numbers[:2] == Version.of(earlier[0]).numbers[:2]]
