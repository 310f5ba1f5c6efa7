"""Says why a broker cannot be used, and what to check."""

import ssl

from gossipd.errors import InputError
from gossipd.mqtt.broker import Broker

# How a broker that dislikes our certificate, or misses it, ends a handshake of TLS 1.2.
_CERTIFICATE_ALERTS = "ALERT_HANDSHAKE_FAILURE", "ALERT_UNKNOWN_CA", "CERTIFICATE"


def not_connected(broker: Broker, error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ValueError) and not isinstance(error, OSError):
        return "the broker's address is not valid"
    if not isinstance(error, OSError):
        return f"connecting failed with {type(error).__name__}"
    if isinstance(error, ssl.SSLCertVerificationError):
        why = error.verify_message.rstrip(".")
        return f"the broker's certificate is not trusted: {why}; check the host and ca_file"
    if isinstance(error, ssl.SSLError):
        if any(alert in (error.reason or "") for alert in _CERTIFICATE_ALERTS):
            return f"the broker ended the TLS handshake ({error.reason}); {_certificate(broker)}"
        return f"TLS failed ({error.reason}); check that the broker's port is for TLS"
    if broker.uses_tls and isinstance(error, ConnectionResetError):
        return "the broker reset the connection; check that its port is for TLS"
    return f"cannot reach the broker: {error.strerror or 'timed out'}"


def not_greeted(broker: Broker) -> str:
    """The connection stood, and ended before the broker had answered in MQTT."""
    if not broker.uses_tls:
        return "the broker did not answer; check the port, and whether it needs mqtts://"
    # In TLS 1.3 our side of the handshake is over before the broker has judged it.
    return f"the broker did not answer after the TLS handshake; {_certificate(broker)}"


def _certificate(broker: Broker) -> str:
    if broker.cert_file:
        return "check that it trusts the issuer of cert_file, and that this has not expired"
    return "if it wants a client certificate, give cert_file and key_file"
