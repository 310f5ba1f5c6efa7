"""Gossip among members that each have a key of their own, and may lie. Private.

trust            what the authority signs: certificates and the charter
noise            the handshake that encrypts a link; `wire.sessions` binds it to the certificates
walkers          what a member signs: its card, and its readings in each round
voice            a node's own walkers
book             the latest walker of each member, and whether it can be a replay
clock            rounds that no minority can rush
report, spread   a message, and handing each peer only what it lacks
count            a round's result, from signed readings alone
node             all of that as one state machine

Only `trust` and `noise` touch PyNaCl. A node with a shared key loads none of it.
"""

__all__: list[str] = []
