import asyncio

import pytest

from gossipd.sources.base import NoReading
from gossipd.sources.spec import open_source
from tests.sources.support import is_alive, read, refusal, started, write
from tests.support import eventually


async def test_no_shell_sees_the_command(tmp_path):
    await refusal(f"exec:echo $(touch {tmp_path}/a) `touch {tmp_path}/b`;touch {tmp_path}/c")
    assert not any(tmp_path.iterdir())
    write(tmp_path / "a b", "4")
    assert await read(f"exec:cat '{tmp_path}/a b'") == 4
    assert await read("exec:sh -c 'echo 1,2 | cut -d, -f2'") == 2


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sh -c 'echo 21.5; exit 3'", "it exited with status 3"),
        ("sh -c 'kill -9 $$'", "it got signal 9"),
        ("/nonexistent", "cannot run it: No such file or directory"),
        ("/", "cannot run it: Permission denied"),
        ("cat", "it is empty"),
        ("yes 1", "it gives more than 4,096 bytes, and should give one number"),
        ("sh -c 'yes >&2'?timeout=0.2", "it did not answer within 0.2 s"),
    ],
)
async def test_a_command_that_fails_gives_the_cause(command, cause):
    assert await refusal(f"exec:{command}") == cause


async def test_neither_arguments_nor_complaints_reach_the_label_or_the_cause():
    source = open_source("exec:sh -c 'echo bad token s3same >&2; exit 1'")
    with pytest.raises(NoReading) as failure:
        await source.read()
    assert (source.label, str(failure.value)) == ("exec:sh", "it exited with status 1")
    assert failure.value.detail == "bad token s3same\n"


async def test_a_command_inherits_no_setting_of_the_node(monkeypatch):
    monkeypatch.setenv("GOSSIPD_MQTT", "1")
    monkeypatch.setenv("OTHER", "2")
    assert await read("exec:sh -c 'echo $GOSSIPD_MQTT$OTHER'") == 2


async def test_a_child_left_behind_is_not_waited_for_and_is_ended():
    pid = int(await read("exec:sh -c 'sleep 600 & echo $!'?timeout=inf"))
    await eventually(lambda: not is_alive(pid))


async def test_a_cancelled_command_is_ended_with_its_children_though_it_ignores_sigterm(tmp_path):
    pids = write(tmp_path / "pids", "")
    script = f"trap '' TERM; sleep 600 & echo $$ $! > {pids}; wait"
    async with started(f'exec:sh -c "{script}"?timeout=inf') as source:
        reading = asyncio.create_task(source.read())
        family = await eventually(lambda: pids.read_text().split())
        assert all(map(is_alive, family))
        reading.cancel()
        await eventually(lambda: not any(map(is_alive, family)))
