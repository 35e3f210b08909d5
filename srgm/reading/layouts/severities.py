"""The order of a file's severities, and which of them stop a release."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

from srgm.data.mapping import Scale
from srgm.reading.cells import vocabulary as v
from srgm.reading.options import ReadOptions
from srgm.selecting.selection import Source, choices_in

# The grades up to this one stop a release.
_CRITICAL = 1
# "2 - High", "P1", "Sev 0", "B" and "Aランク" give their own place.
_NUMBERED = re.compile(r"(?:[^\W\d]+ )?(\d{1,3})(?: .*)?")
_NUMBER_AND_WORD = re.compile(r"(\D*)(\d)(\W+)(\D+)")
_LETTERED = re.compile(r"(?:(?:class|grade|level|rank|priority|severity) )?([sa-e])(?: .*)?")
# Jira's two, and Redmine's.
_SCALES = (
    {"blocker", "critical", "major", "minor", "trivial"},
    {"highest", "high", "medium", "low", "lowest"},
    {"immediate", "urgent", "high", "normal", "low"},
)


def with_scale(source: Source, options: ReadOptions) -> Source:
    sizes = choices_in(source).get("severity", {})
    return replace(source, scale=scale_of(sizes, options.severity_order, options.severe))


def scale_of(sizes: Mapping[str, int], order: Iterable[str] = (), severe: Iterable[str] = ()) -> Scale:
    """The scale, from each severity's number of faults and from what the user said.

    An order alone names the worst ones, and the rest follow. With `severe` it is a whole scale that was
    confirmed, so any other severity is new and takes its place by its word.
    """
    spelled = {name.casefold(): name for name in sizes if name}
    order, severe = tuple(order), tuple(severe)
    ranked, stopping = (
        [spelled[name.casefold()] for name in given if name.casefold() in spelled]
        for given in (order, severe)
    )
    guessed = _guessed({name: sizes[name] for name in spelled.values()})
    new = [name for name in guessed.order if name not in ranked]
    if order and severe:
        scale = _extended(ranked, stopping, new, guessed)
    elif ranked:
        # Where the order leaves out only a few, they are more likely slips of the pen than the mildest.
        strays = [name for name in new if name in guessed.unplaced and len(new) < len(order)]
        scale = Scale((*ranked, *new), _worst([*ranked, *new]), maybe_severe=tuple(strays))
    else:
        scale = Scale(guessed.order, tuple(stopping), guessed.unplaced) if stopping else guessed
    return replace(scale, confirmed=tuple(spelled.get(name.casefold(), name) for name in order))


def _extended(ranked: list[str], stopping: list[str], new: list[str], guessed: Scale) -> Scale:
    """A confirmed scale, with each new severity above the first that its word shows to be milder."""
    order = list(ranked)
    for name in new:
        milder = () if name in guessed.unplaced else guessed.order[guessed.order.index(name) + 1 :]
        order.insert(next((place for place, each in enumerate(order) if each in milder), len(order)), name)
    lowest = max(map(order.index, stopping), default=0)
    stopping = stopping + [name for name in new if order.index(name) <= lowest or is_critical(name)]
    unplaced = tuple(name for name in new if name in guessed.unplaced)
    severe = tuple(name for name in order if name in stopping) or tuple(order[:1])
    return Scale(tuple(order), severe, unplaced, tuple(name for name in unplaced if name not in severe))


def is_milder(name: str, than: str, scale: Scale) -> bool:
    """Whether there is evidence for it: the user's order, or else words or numbers of one kind.

    Neither severity need be in the file. One of the same grade, as Showstopper is of Blocker's, is no milder.
    """
    confirmed = [each.casefold() for each in scale.confirmed]
    if name.casefold() in confirmed and than.casefold() in confirmed:
        return confirmed.index(name.casefold()) > confirmed.index(than.casefold())
    if not name or name in scale.maybe_severe:
        return False
    for rank in (_place, _grade):
        own, other = rank(name), rank(than)
        if own is not None and other is not None:
            # A scale of numbers may count upward, which its order knows.
            is_ordered = rank is _place and name in scale.order and than in scale.order and own != other
            return scale.order.index(name) > scale.order.index(than) if is_ordered else own > other
    if _grade(name) is not None:
        return not is_critical(name) and name not in scale.unplaced
    # The rest follow an order that names only the worst.
    return than.casefold() in confirmed and name in scale.order and name not in scale.unplaced


def _guessed(sizes: Mapping[str, int]) -> Scale:
    """Rank by numbers if all have one, else by words. Of the rest, the rarest is taken as the worst."""
    places = {name: _place(name) for name in sizes}
    grades = {name: _grade(name) for name in sizes}
    ungraded, unnumbered = (list(each.values()).count(None) for each in (grades, places))
    if unnumbered and ungraded <= unnumbered:
        places = grades
    order = sorted(sizes, key=lambda name: (places[name] is None, places[name], sizes[name], name))
    worded = [grade for name in order if (grade := grades[name]) is not None]
    if worded and worded[0] > worded[-1]:
        # Some scales count upward, as "5 - Critical" shows.
        order.sort(key=lambda name: (places[name] is None, -(places[name] or 0)))
    unplaced = tuple(name for name in order if places[name] is None and len(order) > 1)
    if unplaced and grades[order[0]] not in range(_CRITICAL + 1) and sizes[unplaced[0]] < sizes[order[0]]:
        order.insert(0, order.pop(order.index(unplaced[0])))
    severe = _worst(order)
    maybe = [name for name in unplaced if name not in severe]
    return Scale(
        tuple(order), severe, unplaced, tuple(dict.fromkeys(maybe + _suspects(order, severe, sizes)))
    )


def _suspects(order: list[str], severe: tuple[str, ...], sizes: Mapping[str, int]) -> list[str]:
    """The severities that have a place, but may be worse than it says."""
    suspects = [name for name in order[1:] if sizes[name] == 1 and _is_stray(name, order, severe)]
    are_bare_numbers = order and order[0].isdecimal() and all(_grade(name) is None for name in order)
    if are_bare_numbers and sizes[order[0]] > 2 * sizes[order[-1]]:
        # They may count upward.
        suspects.append(order[-1])
    return suspects


def _is_stray(name: str, order: list[str], severe: tuple[str, ...]) -> bool:
    """Whether a lone severity is a severe one of another scale, or is no plain statement of a mild one.

    "Minor?" and "Major+" are hedged, "P3 -> P1" quotes P1, and "Not minor" is written unlike the rest.
    """
    others = set(order) - {name}
    if name in severe:
        return not fits_scale(name, others)
    is_hedged = name.endswith(tuple("?+!"))
    quotes_severe = any(f" {v.words(each)} " in f" {v.words(name)} " for each in severe)
    usual_forms = set(map(_form, others))
    is_unlike = len(others) > 1 and len(usual_forms) == 1 and _form(name) not in usual_forms
    return is_hedged or quotes_severe or is_unlike


def _form(name: str) -> str:
    """How a severity is written: empty for a known word alone, or else its pattern, such as "s0" for S3."""
    text = v.words(name)
    return "" if any(words.fullmatch(text) for words in v.GRADES) else re.sub(r"\d", "0", text)


def _worst(order: list[str]) -> tuple[str, ...]:
    size = next((place for place, name in enumerate(order) if not is_critical(name)), len(order))
    return tuple(order[: max(size, 1)])


def is_critical(name: str) -> bool:
    grade = _grade(name)
    return _place(name) in (0, 1) and not name.isalpha() if grade is None else grade <= _CRITICAL


@lru_cache(4096)
def _grade(name: str) -> int | None:
    """The worst grade that a word has. "Very high" is not also high, nor "Non-critical" critical."""
    text = v.words(name)
    found = {match[0]: grade for grade, words in enumerate(v.GRADES) if (match := words.search(text))}
    whole = [word for word in found if not any(word in longer for longer in found.keys() - {word})]
    return min((found[word] for word in whole), default=None)


def _place(name: str) -> int | None:
    text = v.words(name)
    if numbered := _NUMBERED.fullmatch(text):
        return int(numbered[1])
    # In Japanese scales, S stands above A.
    return "sabcde".index(lettered[1]) if (lettered := _LETTERED.fullmatch(text)) else None


def fits_scale(severity: str, known: Iterable[str]) -> bool:
    """Whether a project with the `known` severities could have this one too, though it has not yet."""
    name, names = severity.casefold(), {each.casefold() for each in known}
    if any(name in scale and len(names & scale) > 1 for scale in _SCALES):
        return True
    if (own := _NUMBER_AND_WORD.fullmatch(name)) is None or not v.SEVERITY.fullmatch(v.words(own[4])):
        return re.sub(r"\d", "0", name) in {re.sub(r"\d", "0", each) for each in names}
    # Beside "2 - High" there may be "1 - Critical", but "1 - High" and "2 - Critical" are slips of the pen.
    alike = [it for it in map(_NUMBER_AND_WORD.fullmatch, names) if it and it.group(1, 3) == own.group(1, 3)]
    return bool(alike) and not any(it[2] == own[2] or it[4] == own[4] for it in alike)
