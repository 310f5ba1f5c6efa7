"""Numbers in sentences."""


def counted(count: int, noun: str) -> str:
    """Such as "1 link", "2 processes" or "1,000 nodes"."""
    ending = "" if count == 1 else "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending}"
