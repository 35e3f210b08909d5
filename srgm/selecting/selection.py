"""What a source offers to choose from, and which of its faults a selection means."""

from collections.abc import Iterable

import numpy as np

from srgm.data.fault_log import FaultLog
from srgm.data.history import History
from srgm.data.selection import Selection
from srgm.data.version_names import Version, newest_first
from srgm.messages import Refusal
from srgm.numerics.arrays import Mask

Source = FaultLog | History


class SelectionError(Refusal):
    def __init__(self, message: str, option: str = "", choices: Iterable[object] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)


def choices_in(source: Source) -> dict[str, dict[str, int]]:
    """Each facet's values and their faults: the newest version, worst severity and largest part first."""
    if isinstance(source, History):
        sizes = {"severity": {name: int(counts.sum()) for name, counts in source.by_severity}}
        sizes = sizes if source.by_severity else {}
    else:
        sizes = {facet: labels.sizes for facet, labels in source.facets.items()}
    for facet, ordered in (("version", newest_first), ("severity", source.scale.worst_first)):
        if facet in sizes:
            sizes[facet] = {name: sizes[facet][name] for name in ordered(sizes[facet])}
    return sizes


def matching(value: str, names: Iterable[str], facet: str) -> list[str]:
    r"""In any letter case. Version 5.2 is also 5.2.0, and failing both, "Orion\Release 5.2"."""
    if facet != "version":
        return [name for name in names if name.casefold() == value.casefold()]
    same = [name for name in names if Version.of(name.casefold()) == Version.of(value.casefold())]
    return [name for name in same if name.casefold().rstrip(".0") == value.casefold().rstrip(".0")] or same


def part_of(log: FaultLog, selection: Selection) -> Mask:
    """The faults that pass the filters on severity and component."""
    part = np.ones(len(log), dtype=bool)
    for labels, chosen in ((log.severity, selection.severity), (log.component, selection.component)):
        if labels and chosen:
            part &= labels.having(chosen)
    return part
