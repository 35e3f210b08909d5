import pytest


@pytest.fixture(autouse=True)
def _store_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SRGM_DATA_DIR", str(tmp_path / "store"))
