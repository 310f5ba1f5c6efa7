"""Prints the names that a gossipd offers, by kind, as JSON. Any release can run it.

    python -P probe.py

It writes to the working folder. Nothing here lists names: it only knows where to ask for them.
"""

import argparse
import inspect
import io
import json
import os
import re
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from unittest import mock

import gossipd.lab
from gossipd.cli import main, reproduce, simulate
from gossipd.lab.faults import __main__ as faults
from gossipd.sources.spec import KINDS

STATIONS = """\
id,latitude,longitude,temperature
a,47.5500,7.59,12.5
b,47.5501,7.59,13.5
far,48.5,7.59,14
nowhere,,,15
"""
VALUES = "", "\x01", "0.25", "7", "true", "paper", "debug", "const:1", "key"
VALUES += "127.0.0.1:9", "mqtt://127.0.0.1"
"""Each setting takes at least one of these, and refuses another."""

COMMAND_LINES = """\
--version
--help
unheard-of
keygen
keygen key
run --check
run --check --alpha=2
read const:1 --json
read file:absent --json
read unheard-of:
plan stations.csv --json --configs etc
plan absent.csv
simulate --algorithm gotrim --graph cycle --nodes 5 --steps 20 --trials 1 --json
simulate --algorithm gorank --graph cycle --nodes 5 --steps 20 --trials 1 --json
simulate --algorithm size --graph cycle --nodes 5 --steps 20 --trials 1 --csv
simulate --algorithm unheard-of --graph cycle
demo --nodes 0
monitor --node :
reproduce unheard-of
status :
"""


def call(*words, **variables):
    """The exit status, and what was printed to each stream."""
    out, error = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(error), mock.patch.dict(os.environ, variables):
        try:
            status = main.main(words)
        except SystemExit as exit:
            status = exit.code
    return status, out.getvalue(), error.getvalue()


def parser_of(program, *words):
    found = []

    def note(parser, *_):
        found.append(parser)
        raise SystemExit

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", note), suppress(SystemExit):
        program.main(words)
    return found[0]


def habits(action):
    counts = {None: [1], "?": [0, 1], "*": [0, 1, 2], "+": [1, 2]}.get(action.nargs, [action.nargs])
    yield from (f"takes {count} values" for count in counts)
    yield from (f"may be {choice}" for choice in action.choices or ())
    if isinstance(action, argparse._AppendAction):
        yield "may be repeated"
    stated = re.search(r"\(default: (\S+)\)", (action.help or "") % vars(action))
    if default := stated and stated[1]:
        with suppress(ValueError):
            default = float(default)
        yield f"defaults to {default}"


def arguments():
    parsers = {f"gossipd {name}": parser_of(main, name) for name in main.COMMANDS}
    for command, parser in (parsers | {faults.COMMAND: parser_of(faults)}).items():
        places = [action for action in parser._actions if not action.option_strings]
        required = [action for action in parser._actions if action.required]
        yield f"{command} needs {[each.option_strings or places.index(each) for each in required]}"
        for action in parser._actions:
            for name in action.option_strings or [f"argument {places.index(action)}"]:
                yield from (f"{command} {name} {habit}" for habit in habits(action))
    for table in "ALGORITHMS", "GRAPHS", "RANKERS", "SAMPLINGS":
        yield from (f"gossipd simulate has {name} in {table}" for name in getattr(simulate, table))
    yield from (f"gossipd reproduce {name}" for name in reproduce.FIGURES)


def settings():
    """Each flag of `run` is tried as a variable and as a key, in every spelling that might work."""
    for action in parser_of(main, "run")._actions:
        name = action.option_strings[-1].removeprefix("--")
        check = ["run", "--check", *["--profile=paper"] * (name != "profile")]
        for key in {name, f"{name}s", name.replace("-", "_")}:
            variable = f"GOSSIPD_{key.upper()}"
            taken = {value for value in VALUES if call(*check, **{variable: value})[0] == 0}
            if taken != set(VALUES):  # a variable that nothing reads takes anything
                yield f"variable {variable} is checked"
                yield from (f"variable {variable} takes {value!r}" for value in taken)
            for value in VALUES:
                Path("gossipd.toml").write_text(f"{key} = {json.dumps(value)}")
                if call(*check, "--config=gossipd.toml")[0] == 0:
                    yield f"setting {key} takes {value!r}"


def source_options():
    specs = dict.fromkeys(KINDS, "1") | {"w1": "", "push": "", "sysfs": "/sys/temp1_input"}
    specs |= dict.fromkeys(["mqtt", "mqtts"], "//127.0.0.1/topic")
    flags = {f"source {kind}": f"--source={kind}:{rest}" for kind, rest in specs.items()}
    flags |= {"--mqtt": "--mqtt=mqtt://127.0.0.1"}
    for owner, flag in flags.items():
        error = call("run", "--check", f"{flag}?unheard_of=1")[2]
        listed = re.search(r"the options here are ([\w, ]+)", error)
        assert listed, error
        yield from (f"{owner} has the option {name}" for name in listed[1].split(", "))


def fields(value, path=""):
    """The path to each part of some JSON, with its type unless it is null."""
    if isinstance(value, dict):
        for key, child in value.items():
            yield f"{path}.{key}", None
            yield from fields(child, f"{path}.{key}")
    elif isinstance(value, list):
        for child in value:
            yield from fields(child, f"{path}[]")
    elif value is not None:
        yield path, "number" if type(value) in (int, float) else type(value).__name__


def outcomes():
    for line in COMMAND_LINES.splitlines():
        status, out, _ = call(*line.split())
        yield f"gossipd {line} exits with {status}"
        if "--json" in line:
            yield from (f"gossipd {line} prints {field}" for field in fields(json.loads(out)))
        if "--csv" in line:
            headings = enumerate(out.split()[0].split(","))
            yield from (f"gossipd {line} prints column {heading}" for heading in headings)
    for error in KeyboardInterrupt, BrokenPipeError:
        with mock.patch("gossipd.cli.keygen.run", side_effect=error):
            yield f"gossipd exits with {call('keygen')[0]} on {error.__name__}"


def python_names():
    for name in gossipd.lab.__all__:
        thing = getattr(gossipd.lab, name)
        yield from signature(f"gossipd.lab.{name}", thing)
        members = [*vars(thing), *thing.__annotations__] if inspect.isclass(thing) else []
        for member in members:
            if not member.startswith("_"):
                yield from signature(f"gossipd.lab.{name}.{member}", getattr(thing, member, None))


def signature(name, thing):
    yield name
    if callable(thing):
        parameters = inspect.signature(thing).parameters.values()
        yield f"{name} needs {[each.name for each in parameters if each.default is each.empty]}"
        for place, each in enumerate(parameters):
            yield f"{name}({each.name}={each.default!r})"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{name} takes {each.name} in place {place}"


if __name__ == "__main__":
    Path("stations.csv").write_text(STATIONS)
    Path("key").write_text("ab" * 32)
    kinds = arguments, settings, source_options, outcomes, python_names
    print(json.dumps({kind.__name__: sorted(set(kind())) for kind in kinds}))
