"""Something about the data that could reverse the verdict, and what would settle it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from srgm.messages import Message


class Remedy(NamedTuple):
    """One click: a label, and options of `srgm.read`. Filters and days off add to those already given."""

    label: str
    options: Mapping[str, Any]


class Doubt(Message):
    remedies: tuple[Remedy, ...] = ()
    # The keys of the tickets that it is about. They are no part of the sentence, which may be shared.
    tickets: tuple[str, ...] = ()

    def __new__(cls, sentence: str, answers: Mapping[str, Any] = {}) -> "Doubt":
        """Make a doubt of a sentence. Each answer is a remedy's label, and its options."""
        doubt = super().__new__(cls, sentence)
        vars(doubt).update(getattr(sentence, "__dict__", {"shared": str(sentence)}))
        doubt.remedies += tuple(Remedy(*each) for each in answers.items())
        return doubt
