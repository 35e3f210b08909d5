"""Each made-up upload gives the reading, or the refusal, that uploads.csv records for it."""

import csv
from pathlib import Path

import pytest

from srgm.reading import ReadError, read

HERE = Path(__file__).parent
ROWS = list(csv.DictReader((HERE / "uploads.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("row", [row for row in ROWS if row["total"]], ids=lambda row: row["file"])
def test_upload_is_read(row):
    history = read(HERE / "uploads" / row["file"], period=row["period"] or None)
    assert history.total == int(row["total"])
    assert history.end == pytest.approx(float(row["end"]), abs=1e-4)
    if row["counts"]:
        assert history.counts.tolist() == [int(count) for count in row["counts"].split()]
    else:
        assert history.counts is None
    if row["final_effort"]:
        assert history.effort[-1] == pytest.approx(float(row["final_effort"]))
    else:
        assert history.effort is None


@pytest.mark.parametrize("row", [row for row in ROWS if not row["total"]], ids=lambda row: row["file"])
def test_upload_is_refused(row):
    with pytest.raises(ReadError, match=row["message_contains"]):
        read(HERE / "uploads" / row["file"])
