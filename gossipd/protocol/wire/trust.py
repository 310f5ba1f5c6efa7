"""Certificates and charters from rows of msgpack. Their signatures are for the reader to check."""

from gossipd.protocol import limits
from gossipd.protocol.certified.trust import KEY_BYTES, SIGNATURE_BYTES, Certificate, Charter
from gossipd.protocol.wire.fields import U32, blob, integer, malformed, name_from, real, row, rows


def certificate_from(value: object) -> Certificate:
    name, seat, issue, sensors, key, signature = row(value, 6, "certificate")
    return Certificate(
        name_from(name),
        integer(seat, limits.MAX_SEATS - 1, "seat"),
        integer(issue, U32, "issue"),
        integer(sensors, limits.MAX_SENSORS, "sensors"),
        blob(key, KEY_BYTES, "key"),
        blob(signature, SIGNATURE_BYTES, "signature"),
    )


def charter_from(value: object) -> Charter:
    version, network, alpha, round_seconds, revoked, signature = row(value, 6, "charter")
    charter = Charter(
        integer(version, U32, "charter version"),
        name_from(network),
        real(alpha, "alpha"),
        real(round_seconds, "round length"),
        tuple(integer(each, U32, "issue") for each in rows(revoked, limits.MAX_REVOKED, "revoked")),
        blob(signature, SIGNATURE_BYTES, "signature"),
    )
    if not (0 <= charter.alpha < 0.5 and 0.1 <= charter.round_seconds <= 86_400):
        raise malformed("charter")
    return charter
