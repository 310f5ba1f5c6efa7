"""Turns `KIND:ARGUMENT?OPTIONS` into a source, importing only the kind that is used."""

from importlib import import_module

from gossipd.errors import InputError
from gossipd.formats.query import split_query
from gossipd.sources.base import Source

KINDS = ("const", "file", "w1", "sysfs", "exec", "push", "mqtt", "mqtts", "replay")
"""Each is a class in the module of its name. `mqtts` shares `mqtt`'s."""


def open_source(spec: str) -> Source:
    if "\0" in spec:
        raise InputError("a source cannot have a NUL character")
    head, query = split_query(spec.strip())
    kind, _, argument = head.partition(":")
    if (name := kind.lower()) not in KINDS:
        raise InputError(f"{kind[:40]!r} is no kind of source; the kinds are {', '.join(KINDS)}")
    module = import_module(f"gossipd.sources.{name.replace('mqtts', 'mqtt')}")
    source: Source = getattr(module, name.title())(argument, query)
    query.refuse_the_rest()
    if not source.label.isprintable():
        source.label = repr(source.label)
    return source
