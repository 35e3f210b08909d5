"""What becomes of the limits by severity when the scale changes. A limit keeps its severities by name."""

from srgm.app.analysis.record import Analysis
from srgm.data.mapping import Scale
from srgm.messages import Message, say
from srgm.selecting.selection import Source


def widened(analysis: Analysis, old: Scale, is_users_word: bool = False) -> Analysis:
    """Adds the severities that have come to stop a release to the limits on the worst ones.

    Unless the user has said so, only a severity that the `old` scale lacked can come to that.
    """
    scale = analysis.source.scale
    known = old.severe if is_users_word else old.order
    newly_severe = [name for name in scale.severe if name not in known]

    def with_worse(names: tuple[str, ...]) -> tuple[str, ...]:
        joining: list[str] = []
        if old.severe and set(old.severe) <= set(names):
            joining = newly_severe
        elif old.order and old.order[0] in names:
            places = [place for place, name in enumerate(scale.order) if name in names]
            above = scale.order[: max(places, default=None)]
            joining = [name for name in newly_severe if name in above]
        return tuple(scale.worst_first({*names, *joining})) if joining else names

    limits = tuple((with_worse(names), most) for names, most in analysis.status.max_severe)
    return analysis.set("status.max_severe", limits)


def widenings(before: Analysis, after: Analysis) -> list[Message]:
    """Gives a notice of each limit that has taken in a severity."""
    pairs = zip(before.status.max_severe, after.status.max_severe, strict=False)
    return [say("limit_widened", names=new) for (old, _), (new, _) in pairs if set(old) < set(new)]


def on_other_column(before: Analysis, source: Source) -> Analysis:
    """Moves a limit on the severe faults to another column of severities, which has other names."""
    old, new = before.source.scale, source.scale
    if source.scope != before.source.scope or not new.severe or set(old.order) & set(new.order):
        return before
    limits = [
        (new.severe if set(names) == set(old.severe) else names, most)
        for names, most in before.status.max_severe
    ]
    return before.set("status.max_severe", tuple(limits))
