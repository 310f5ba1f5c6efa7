"""Prints text that holds users' names."""

import sys


def print_safely(text: str) -> None:
    """A terminal that cannot show a name gets its escapes."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
