"""Watches a network through one node or many, and shows it as JSON and on one page.

Each given address has a `watcher`, which asks it at a steady pace and keeps its last answers.
`parts` works out which of those nodes still reach each other. One in each part is the guide, and is
also asked for its roster. `picture` joins all that into one list of members, which `history` keeps
and `alerts` watches for changes. `routes` serves only what is kept, so a viewer never causes a
request to a node. No node depends on any of it.

Like the daemon, this package imports neither numpy nor networkx: the two share a small image.
"""
