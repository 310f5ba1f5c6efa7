"""Who is in the network, and the check that a node has heard from them all. Private.

cards, entries   what a node says of itself: rarely, and in each round
roll             the entries that a node holds in one round
reach            the check: follow the links on the cards, and find a walker at each end
ties             a node's own links, and when it gives one up
spread           handing each peer only what it lacks
roster           all of that for one node, from round to round
attendance       who was heard and who was not, as an operator sees it
"""

__all__: list[str] = []
