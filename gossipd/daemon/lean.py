"""Imports aiohttp without the part that a node never uses."""

import importlib
import os

_CERTIFICATES = "SSL_CERT_FILE"


def import_aiohttp() -> None:
    """aiohttp parses every root certificate as it is imported, and keeps them: 2 MB.

    A node makes no HTTPS call. MQTT over TLS loads its own, so the variable is put back.
    """
    before = os.environ.get(_CERTIFICATES)
    os.environ[_CERTIFICATES] = os.devnull
    try:
        importlib.import_module("aiohttp")
    finally:
        if before is None:
            del os.environ[_CERTIFICATES]
        else:
            os.environ[_CERTIFICATES] = before
