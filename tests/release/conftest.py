import pytest

from benchmarks.releases import RELEASES, Unavailable, install


def install_or_skip(version):
    try:
        return install(version)
    except Unavailable as why:
        pytest.skip(str(why))


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    """Each release in turn, installed."""
    return install_or_skip(request.param)
