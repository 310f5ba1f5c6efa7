#!/usr/bin/python3 -I
"""The package's `gossipd` command: its own code, on the system's Python libraries."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Relative, so that a package can be tried from wherever it was unpacked.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "share/gossipd"))

    from gossipd.cli.main import main

    sys.exit(main())
