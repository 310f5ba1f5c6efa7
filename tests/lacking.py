"""gossipd on a machine that lacks some libraries."""

import sys


def gossipd_without(*libraries):
    """Its command line. Unloading modules in this process would upset later tests."""
    hide = f"import sys; sys.modules.update(dict.fromkeys({libraries!r}))"
    return [sys.executable, "-c", f"{hide}; from gossipd.cli.main import main; sys.exit(main())"]
