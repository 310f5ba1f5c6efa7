"""gossipd as a user has it: installed from a wheel, far from this checkout."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


class Installed:
    """A virtual environment that holds the wheel, and borrows this one's libraries."""

    def __init__(self, folder):
        self.home = folder / "venv"
        self.python, self.gossipd = self.home / "bin/python", self.home / "bin/gossipd"
        self.environ = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        self.environ["PATH"] = f"{self.home / 'bin'}{os.pathsep}{os.environ['PATH']}"
        self.run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
        (self.wheel,) = folder.glob("*.whl")
        venv.create(self.home, symlinks=True)
        pip = sys.executable, "-m", "pip", "--python", self.python, "install"
        self.run(*pip, "--no-deps", "--no-index", "--no-compile", self.wheel, cwd=folder)
        # Python does not read the .pth files of a folder named in one, so the checkout stays out.
        (libraries,) = self.home.glob("lib/*/site-packages")
        (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        found = self.run("python", "-c", "import gossipd; print(gossipd.__file__)", cwd=folder)
        assert Path(found.strip()).is_relative_to(self.home)

    def run(self, *command, cwd, **variables):
        """What a command prints, with `gossipd` and `python` from here. It must succeed."""
        done = subprocess.run(
            command, cwd=cwd, env=self.environ | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout
