import pytest

from benchmarks.releases import RELEASES, Unavailable, install


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    """Each release in turn, installed."""
    try:
        return install(request.param)
    except Unavailable as why:
        pytest.skip(str(why))
