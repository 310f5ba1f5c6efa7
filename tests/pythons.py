import os
import shutil
from pathlib import Path

import pytest


def python_3_13():
    """The program that runs it. Its first run builds a Debian root."""
    if os.geteuid() or not shutil.which("mmdebstrap"):
        pytest.skip("Debian's Python 3.13 needs root and mmdebstrap")
    return Path(__file__).resolve().parents[1] / "deploy/debian-python.sh"
