"""Every bound on what a node accepts or remembers. docs/reference/limits.md gives the reasons."""

MAX_MESSAGE_BYTES = 32 * 1024
MAX_METRICS = 16
MAX_WALKERS = 64  # per metric and message
MAX_ORIGINS = 4096  # counted exactly; more are sampled
MAX_CALLERS = 512
MAX_PEERS = 256
MAX_NAME_LENGTH = 128  # of a node or a network, in characters
MAX_METRIC_LENGTH = 64
MAX_COUNT = 2**32 - 1  # of nodes, and of any weight

MAX_SENSORS = 64  # of one node
MAX_CARD_LINKS = 512
MAX_CARD_BYTES = 16 * 1024
MAX_PROBLEMS = 4  # on a card
MAX_SENTENCE_LENGTH = 200  # of a problem, or of a verdict's evidence
MAX_WANTS = 128  # cards asked for in one message
RETENTION_SECONDS = 30 * 86_400  # for which a missing or forgotten member stays on the roster

MAX_SEATS = 1024  # members of a certified network at one time
MAX_REVOKED = 2048
