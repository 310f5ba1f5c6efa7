"""Certified networks with lying members, among the ordinary faults. Private.

tricks   a member that runs the real protocol, and doctors what it sends
plot     draws the network, the liars and a change of the charter from a seed
world    the network with certified nodes
judge    the promise, checked at every result of every honest node
"""
