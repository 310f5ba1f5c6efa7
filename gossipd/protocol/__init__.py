"""The algorithm and its messages. Private.

Nothing here does I/O, reads a clock or owns a source of randomness: the daemon and the simulators
hand those in, and so drive the same code. Read in this order:

    census, sums, tally   one metric in one round: GoRank, GoTrim, and the two together
    roster                who is there, and the check that all have been heard
    evidence              when a node may say that it is right, where there is no such check
    publishing, results   what it then says
    paper                 the same steps exactly as the paper has them
    rounds, links         time without a shared clock, and exchanges that count once
    callers, survey       who has called, and whose word counts
    pacing                when to call, and whom
    node                  all of it behind five calls
    messages, wire, auth  what travels

The words, and the paper's symbols for them:

    reading   X_k   a node's own value, held for the whole round
    walker    Y_k   a copy of some node's reading, on its way through the network
    rank      R_k   1 for the lowest reading
    weight    W_k   how much of its reading a node has put into the average
    sums      Z_k   a node's share of that average
    cut       m     ⌊αn⌋, the number of readings trimmed at each end
"""

__all__: list[str] = []
