"""Whether a sensor is broken, judged over time against its network. Private.

Nothing here does I/O or reads a clock, so the daemon and `gossipd judge` drive the same code.

    verdict                       what can be said of a sensor
    habits                        what is usual for it, which all thresholds are multiples of
    wild, stuck, erratic, shift   one rule or two for each verdict
    watch                         the rules together, behind one call
    saved                         a watch as JSON

The words:

    residual   a reading minus the network's centre
    sample     a residual and the network's spread, taken once an hour whatever the round length

A rule returns its `Judgement` for as long as it holds, and None otherwise. Each is harder to
raise than to keep, so that a verdict does not flicker. `python -m benchmarks verdicts` scores them.
"""

__all__: list[str] = []
