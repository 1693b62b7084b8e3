import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name that gives nothing away."""

    def save(content, encoding="utf-8"):
        path = tmp_path / "file.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
