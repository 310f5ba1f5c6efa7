"""How a node learns whether a peer takes news, without troubling one of the first release.

That release reads version 1 alone, and refuses any field that it does not know. So a hello is
always of version 1. A caller that keeps a roster shows it by the number of its link, which
otherwise means nothing to a callee. A callee that keeps one too replies in version 2.
"""

WITHOUT_NEWS = 1
WITH_NEWS = 2

FIRST_ROSTER_LINK = 2**31
