"""The fault simulator: the daemon's protocol code on a bad network, all from one seed. Private.

    scenario   what a seed stands for: a graph, readings, and a schedule of faults
    network    hosts, clocks and messages on virtual time
    world      that network, with nodes that share a key
    ledger     checks as it goes that no sums are lost or doubled
    judge      checks each promise, and demands the right answer after the healing
    liars      the same for certified networks, with members that lie

Run it with `python -m gossipd.lab.faults`.
"""

__all__: list[str] = []
