"""A few certified nodes in memory, with instant links, and a member whose words a test writes."""

from operator import attrgetter
from random import Random

from gossipd.protocol.certified.node import CertifiedNode
from gossipd.protocol.certified.report import Report
from gossipd.protocol.certified.trust import Identity
from gossipd.protocol.certified.walkers import CertifiedCard, Signed, Walker
from gossipd.protocol.messages import Cause, Failure
from gossipd.protocol.origins import checksum
from gossipd.protocol.roster.cards import Card, Sensor
from gossipd.protocol.settings import Settings
from gossipd.protocol.wire.reports import decode, encode
from tests.members import Issuer

ROUND = 60.0


def carried(report):
    return decode(encode(report))


class Mesh:
    """Every node reads the time, so a result shows how old its readings are."""

    def __init__(self):
        self.issuer = Issuer(round_seconds=ROUND)
        self.now = 0.0
        self.nodes, self.credentials = {}, {}
        self.calls = self.bytes = 0

    def start(self, name, *peers, **more):
        self.credentials[name] = self.credentials.get(name) or self.issuer.invite(name)
        node = self.nodes[name] = CertifiedNode(
            self.credentials[name],
            Settings(),
            now=self.now,
            rng=Random(f"{name} {self.now}"),
            **{"epoch": int(self.now), "readings": lambda: {"t": self.now}} | more,
        )
        node.set_peers(self.now, peers)
        return node

    def run(self, seconds):
        end = self.now + seconds
        while (node := min(self.nodes.values(), key=attrgetter("deadline"))).deadline <= end:
            self.now = max(self.now, node.deadline)
            for call in node.poll(self.now):
                self._deliver(node, call)
        self.now = end

    def run_into_round(self, node, number):
        while node.round.number != number:
            self.run(0.1)

    def _deliver(self, caller, call):
        self.calls += 1
        if callee := self.nodes.get(call.link.address):
            reply = callee.answer(self.now, caller.identity, carried(call.request))
            caller.on_reply(self.now, call, callee.identity, carried(reply))
            self.bytes += len(encode(call.request)) + len(encode(reply))
        else:
            caller.on_failure(self.now, call, Failure(Cause.UNREACHABLE, "it is off", False))


class Liar:
    def __init__(self, mesh, name="liar"):
        self._mesh, self._serial = mesh, 0
        credential = mesh.issuer.invite(name)
        self.identity, self.seed = Identity(credential.certificate, b"a liar"), credential.seed

    def sign(self, round_, reading=0.0, metrics=("t",), echoes=b"", links=()):
        """A walker that every node of the mesh believes."""
        certificate, run = self.identity
        name, sensors = certificate.name, tuple(map(Sensor, metrics))
        card = Card(2 << 32 | checksum(name), certificate.issue, name, sensors=sensors, links=links)
        echoes += b"".join(node.identity.run for node in self._mesh.nodes.values())
        self._serial += 1
        readings = (reading,) * len(sensors)
        walker = Walker(certificate.seat, self._serial, round_, 0, 1, readings, 0, echoes)
        return Signed.by(self.seed, walker, CertifiedCard(certificate, 1, run, card))

    def tell(self, node, *walkers, round_=0, age=0, **more):
        report = Report(round_, age, 1, digest=bytes(12), walkers=walkers)._replace(**more)
        return carried(node.answer(self._mesh.now, self.identity, carried(report)))
