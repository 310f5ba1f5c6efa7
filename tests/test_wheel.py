from zipfile import ZipFile

from gossipd import __version__
from tests.installed import ROOT


def test_the_wheel_holds_the_whole_package_and_runs(installed, tmp_path):
    files = (path for path in ROOT.glob("gossipd/**/*") if "__pycache__" not in path.parts)
    expected = {str(path.relative_to(ROOT)) for path in files if path.is_file()}
    with ZipFile(installed.wheel) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
    assert installed.run("gossipd", "--version", cwd=tmp_path) == f"gossipd {__version__}\n"
