import pytest

from benchmarks.cases import plain_text

EXAMPLE = plain_text("sliding")


@pytest.fixture
def study(tmp_path):
    """Writes the sliding study with pieces of its text replaced, and returns the file."""

    def write(*changes, text=EXAMPLE):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        path = tmp_path / "tank.toml"
        path.write_text(text, "utf-8")
        return path

    return write


@pytest.fixture
def no_class_curves(monkeypatch):
    """A farm's class curves have no part in its risk, and their fit takes half a minute."""
    monkeypatch.setattr("uq.fit_capacities", lambda *_, **__: None)
