"""Prints results as Markdown, ready for the manual."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row is printed as it comes."""
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
    print()


def goals(*each: tuple[str, float, float]) -> int:
    """A goal is a name, a figure, and the most that it may be. Returns an exit status."""
    for name, figure, most in each:
        print(f"{'met   ' if figure <= most else 'MISSED'} {name}: {figure:,.5g}, at most {most:,}")
    return int(not all(figure <= most for _, figure, most in each))
