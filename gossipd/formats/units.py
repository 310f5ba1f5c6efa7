"""Converts readings between units."""


def rounded(value: float) -> float:
    """Without the noise of binary arithmetic, so that 214 × 0.1 ties with another node's 21.4."""
    return float(f"{value:.14g}")


def celsius(fahrenheit: float) -> float:
    return rounded((fahrenheit - 32) / 1.8)
