"""A ticket keeps its number through mappings, saved files and newer exports."""

import srgm
from srgm.app.analysis.record import Analysis
from srgm.app.analysis.saving.document import from_file, to_file
from tests.reading.exports import DAYS, export

KEYS = [f"AB-{number}" for number in range(90, 114)]
COLUMNS = {"Key": KEYS, "Created": [DAYS[0]] * 12 + DAYS[12:], "Type": ["Bug", "Bug", "Task"]}


def ids_by_key(log):
    return dict(zip(log.keys.tolist(), log.ids.tolist(), strict=True))


def test_a_ticket_keeps_its_id_whatever_happens_to_its_neighbours():
    first = srgm.read(export(COLUMNS | {"Status": ["Open"]})).log
    # Newest first, with other tickets closed, rejected or found to be no bugs.
    later = COLUMNS | {"Status": ["Closed", "Open", "Open", "Duplicate"] * 6, "Type": ["Task", "Bug"] * 12}
    second = srgm.read(export({name: cells[::-1] for name, cells in later.items()})).log
    before, after = ids_by_key(first), ids_by_key(second)
    shared = before.keys() & after.keys()
    assert len(set(before.values())) == 16
    assert len(shared) == 4
    assert all(before[key] == after[key] for key in shared)


def test_ids_travel_without_the_keys():
    source = srgm.read(export(COLUMNS | {"Status": ["Open", "Closed"]})).source
    analysis = Analysis.of(source, "bugs")
    opened = from_file(to_file(analysis)).history.log
    assert opened.keys is None
    assert opened.ids.tolist() == analysis.history.log.ids.tolist()
