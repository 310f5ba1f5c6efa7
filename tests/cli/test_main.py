import shlex
from itertools import takewhile

import pytest

from gossipd.cli.main import COMMANDS, main


@pytest.mark.parametrize("before", ["--mqqt=", "--mqqt ", ""])
def test_a_mistyped_flag_does_not_echo_a_password(before, capsys):
    assert main(["run", *f"{before}mqtt://user:se=same@127.0.0.1".split()]) == 2
    error = capsys.readouterr().err
    assert "unknown argument" in error
    assert "se=" not in error
    assert "same" not in error


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_examples_that_the_command_accepts(name, capsys, monkeypatch):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    lines = capsys.readouterr().out.rpartition("\nexamples:\n")[2].splitlines()
    assert lines, f"give gossipd/cli/{name}.py its EXAMPLES"
    monkeypatch.setattr(f"gossipd.cli.{name}.run", lambda args: 0)
    for purpose, line in zip(lines[::2], lines[1::2], strict=True):
        assert purpose.startswith("  # ")
        assert len(line) <= 80, "it would wrap in a terminal"
        words = shlex.split(line)
        words = words[words.index(name) - 1 :]  # past `sudo`, or the start of a pipe
        assert words[0] == "gossipd"
        assert main(list(takewhile(lambda word: word not in ("|", "<", ">"), words[1:]))) == 0
