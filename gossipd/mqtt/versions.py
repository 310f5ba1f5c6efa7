"""What differs between paho-mqtt 1.6, which Debian 12 has, and 2."""

from typing import Any

from paho.mqtt import client as paho

SUCCESS = paho.MQTT_ERR_SUCCESS

# As paho 2 words the codes of MQTT 3.1.1.
_REFUSALS = {
    1: "unsupported protocol version",
    2: "client identifier not valid",
    3: "server unavailable",
    4: "bad user name or password",
    5: "not authorized",
}
_FAILURE = 0x80


def new_client(client_id: str) -> paho.Client:
    """Its callbacks begin with the same arguments in both, and 2 adds one more."""
    versions = getattr(paho, "CallbackAPIVersion", None)
    options: dict[str, Any] = {"callback_api_version": versions.VERSION2} if versions else {}
    return paho.Client(client_id=client_id, reconnect_on_failure=False, **options)


def refusal(code: Any) -> str | None:
    """Why the broker refused a connection, if it did."""
    if code == 0:
        return None
    return _REFUSALS.get(code, f"code {code}") if isinstance(code, int) else str(code).lower()


def is_granted(code: Any) -> bool:
    """Of a subscription."""
    return bool(getattr(code, "value", code) < _FAILURE)
