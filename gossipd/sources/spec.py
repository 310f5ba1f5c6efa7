"""Turns `KIND:ARGUMENT` into a source, importing only the kind that is used."""

from importlib import import_module

from gossipd.errors import InputError
from gossipd.sources.base import Source

KINDS = {"const": "Const", "file": "File"}
"""Each kind's module, and the class in it."""


def open_source(spec: str) -> Source:
    kind, _, argument = spec.partition(":")
    if kind not in KINDS:
        raise InputError(f"{kind!r} is no kind of source; the kinds are {', '.join(KINDS)}")
    source: Source = getattr(import_module(f"gossipd.sources.{kind}"), KINDS[kind])(argument)
    return source
