import pytest

from tahes.geo import nearby


@pytest.fixture(params=["measured", "indexed"])
def either_search(request, monkeypatch):
    """Send a small market down the path of a large one too: trees, counted and split into blocks."""
    if request.param == "indexed":
        monkeypatch.setattr(nearby, "_FEW_PAIRS", 0)
        monkeypatch.setattr(nearby, "_BLOCK_ROWS", 32)
        monkeypatch.setattr(nearby, "_BLOCK_PAIRS", 100)
