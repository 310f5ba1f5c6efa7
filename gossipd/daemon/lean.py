"""Imports aiohttp without the parts that a node never uses."""

import importlib
import os

_WHILE_IMPORTING = {
    # aiohttp parses every root certificate and keeps them, 2 MB, and a node makes no HTTPS call.
    "SSL_CERT_FILE": os.devnull,
    # Its few lists of handlers need no speed, and the extension brings the C++ library: 1 MB.
    "FROZENLIST_NO_EXTENSIONS": "1",
}


def import_aiohttp() -> None:
    """The variables are put back, since MQTT over TLS loads certificates of its own."""
    before = {name: os.environ[name] for name in _WHILE_IMPORTING if name in os.environ}
    os.environ.update(_WHILE_IMPORTING)
    try:
        importlib.import_module("aiohttp")
    finally:
        for name in _WHILE_IMPORTING:
            del os.environ[name]
        os.environ.update(before)
