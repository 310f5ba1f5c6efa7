#!/usr/bin/python3 -I
"""The `gossipd` command of an installed release: its own code, on the system's Python libraries.

A virtual environment would break when the system's Python is upgraded.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Resolved, so that a running node keeps to its own release while another is installed.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

    from gossipd.cli.main import main

    sys.exit(main())
