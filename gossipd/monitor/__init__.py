"""Watches many nodes, and shows them as JSON and on one page. No node depends on it.

Each node has a `watcher`, which asks it at a steady pace and keeps its last answers. `parts` works
out from those which nodes still reach each other, and `monitor` notes each part's answer over time.
`routes` serves only what is kept, so a viewer never causes a request to a node.

Like the daemon, this package imports neither numpy nor networkx: the two share a small image.
"""
