"""An authority in memory, for tests that need certificates and no folder."""

from random import Random

from gossipd.daemon.settings.credential import credential_line
from gossipd.protocol.certified.trust import Certificate, Charter, Credential, public_key


class Issuer:
    def __init__(self, seed=0, round_seconds=2.0):
        self._rng = Random(f"issuer {seed}")
        self._seed = self._rng.randbytes(32)
        self.charter = Charter(1, "default", 0.2, round_seconds).signed(self._seed)
        self.issued = []

    def invite(self, name, sensors=1, **more):
        seed, number = self._rng.randbytes(32), len(self.issued)
        certificate = Certificate(name, number, number, sensors, public_key(seed))
        signed = certificate.signed(self._seed)
        self.issued.append(Credential(public_key(self._seed), signed, self.charter, seed, **more))
        return self.issued[-1]

    def file(self, folder, name, **more):
        path = folder / f"{name}.credential"
        path.touch(0o600)
        path.write_text(credential_line(self.invite(name, **more)))
        return str(path)

    def amend(self, **changes):
        changed = self.charter._replace(version=self.charter.version + 1, **changes)
        self.charter = changed.signed(self._seed)
        return self.charter
