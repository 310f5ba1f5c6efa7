"""`--discover`: finding neighbours on the local network. Private.

Each node multicasts an `announcement`. Those that it hears are its `candidates`, of which it calls
a few, and keeps those that give `proof`. `finder` joins all this to the gossip, and only
`multicast` knows mDNS.
"""

__all__: list[str] = []
