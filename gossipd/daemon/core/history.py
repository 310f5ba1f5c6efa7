"""The results of recent rounds. They live in memory only, so a restart forgets them."""

from collections import deque

from gossipd.daemon.core.service import Service
from gossipd.protocol.events import Event, Published, RoundBegan
from gossipd.protocol.results import Result

MAX_ROUNDS = 120
"""Per metric: two hours of default rounds."""


class History:
    def __init__(self, service: Service) -> None:
        self.missed_rounds = 0
        """How many rounds running have ended with no result at all."""
        self._gossip = service.gossip
        self._ended: dict[str, deque[Result]] = {}
        self._expects_result = False
        service.listeners.append(self._note)

    def of(self, metric: str) -> list[Result]:
        """Oldest first. The last is the newest result, even while its round goes on."""
        results = list(self._ended.get(metric, ()))
        newest = self._gossip.node.results.newest.get(metric)
        if newest and not (results and results[-1].round == newest.round):
            results.append(newest)
        return results[-MAX_ROUNDS:]

    def _note(self, event: Event) -> None:
        match event:
            case Published(result, final):
                self.missed_rounds, self._expects_result = 0, False
                if final:
                    self._ended.setdefault(result.metric, deque(maxlen=MAX_ROUNDS)).append(result)
            case RoundBegan():
                self.missed_rounds += self._expects_result
                self._expects_result = bool(self._gossip.node.round.tallies)
                # Metrics come and go, so the bound holds only if they are forgotten here too.
                for metric in self._ended.keys() - self._gossip.node.results.newest.keys():
                    del self._ended[metric]
