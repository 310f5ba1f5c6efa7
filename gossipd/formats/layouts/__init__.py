"""One module for each way in which a file holds a table. Each gives a `Grid`. Private."""

__all__: list[str] = []
