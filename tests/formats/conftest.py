import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes a file whose name tells nothing of its format."""

    def save(content, encoding="utf-8"):
        path = tmp_path / "export"
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return save
