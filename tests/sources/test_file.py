"""`file:`, and the forms of a number that it shares with `exec:`."""

import os
import sys
import threading
import time

import pytest

from gossipd.sources import file, files
from gossipd.sources.spec import open_source
from tests.sources.support import outcome, read, refusal, write
from tests.support import eventually


@pytest.fixture(params=["file:", "exec:cat "])
def holding(request, tmp_path):
    """The SPEC of a file that has held these bytes for a while, or of a command that prints it."""

    def spec(data):
        (path := tmp_path / "reading").write_bytes(data)
        os.utime(path, (time.time() - 5,) * 2)
        return f"{request.param}{path}"

    return spec


@pytest.mark.parametrize(
    ("data", "value"),
    [
        (b"21.5", 21.5),
        (b" 21,5\r\n", 21.5),
        (b"21.125\n", 21.125),
        (b"1,013.25 hPa\n", 1013.25),
        ("−3,25 °C\n".encode(), -3.25),
        ("21.5°C\r\n".encode("utf-8-sig"), 21.5),
        ("21.5 °C\r\n".encode("utf-16"), 21.5),
        ("21.5 °C".encode("cp1252"), 21.5),
        ("70.7 °F".encode(), 21.5),
        (b"68 degF\n", 20),
        (b"68F", 20),
        (b"21.5\0", 21.5),
        (b"7\0\0\0\0", 7),
        (b"21\0\xff9.75", 21),
        ("21.5\0".encode("utf-16-le"), 21.5),
        ("21.5".encode("utf-16-be"), 21.5),
        (b"0215", 215),
        (b"80dB", 80),
        (b"0C", 0),
        (b"45 %", 45),
        (b"temp=48.3'C\n", 48.3),
        (b"-127\n", -127),
        (b"1e300\n", 1e300),
    ],
)
async def test_a_number_is_read_as_programs_write_it(holding, data, value):
    assert await read(holding(data)) == value


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "it is empty"),
        (b"nan\n", "'nan' is not a finite number"),
        (b"-inf\n", "'-inf' is not a finite number"),
        (b"1e999\n", "not a finite number"),
        *((text, "looks hexadecimal") for text in b"00cf 008f 00e1 00db 801f 0xff 12ab".split()),
        (b"21.", "'21.' is not a finite number"),
        (b"21.5\n22.5\n", "not a finite number"),
        (b"ab" * 32, "its text is not one finite number"),
        (b"\x81\x8d", "not text"),
        (b"1" * 5000, "more than 4,096 bytes"),
    ],
)
async def test_what_is_no_number_is_no_reading(holding, data, cause):
    assert cause in await refusal(holding(data))


async def test_a_missing_file_or_a_folder_is_named(tmp_path):
    assert "No such file" in await refusal(f"file:{tmp_path / 'none'}")
    assert "Is a directory" in await refusal(f"file:{tmp_path}")


async def test_a_writer_at_work_is_waited_for(tmp_path, monkeypatch, clock):
    stages = iter(["", "2", "21.", "21.5\n"])
    monkeypatch.setattr(file, "_look", lambda _: (next(stages), time.time() + 60))
    assert await read(f"file:{write(tmp_path / 't', '')}") == 21.5


async def test_a_file_left_by_a_dead_writer_is_stale_until_it_is_written_again(tmp_path):
    path = write(tmp_path / "t", "21.5\n")
    os.utime(path, (time.time() - 3600,) * 2)
    source = open_source(f"file:{path}")
    assert "it is stale: 3,6" in await outcome(source)
    assert await read(f"file:{path}?max_age=2h") == await read(f"file:{path}?max_age=inf") == 21.5
    path.write_text("21.5\n")
    assert await source.read() == 21.5


@pytest.mark.parametrize("step", [-1e7, 1e7])
async def test_a_step_of_the_clock_neither_ages_nor_revives_a_file(
    tmp_path, monkeypatch, clock, step
):
    source = open_source("file:" + str(write(tmp_path / "t", "21.5\n")))
    assert await source.read() == 21.5
    monkeypatch.setattr(file, "time", lambda: time.time() + step)
    clock.now += 800
    assert await source.read() == 21.5
    clock.now += 101
    assert "stale" in await outcome(source)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /proc")
async def test_a_file_of_the_kernel_is_never_stale(clock):
    source = open_source("file:/proc/sys/kernel/pid_max")
    first = await source.read()
    clock.now += 1e6
    assert await source.read() == first


async def test_hung_reads_take_few_threads_and_give_them_back(tmp_path):
    path, before = tmp_path / "t", set(threading.enumerate())
    source = open_source(f"file:{path}?timeout=0.03")

    async def has(cause, threads):
        is_said = cause in str(await outcome(source))
        return is_said and len(set(threading.enumerate()) - before) == threads

    async def hang_on(pipe, cause, threads):
        os.mkfifo(pipe)
        path.unlink(missing_ok=True)
        path.symlink_to(pipe)
        for _ in range(3):
            await eventually(lambda: has(cause, threads))

    pipes = [tmp_path / str(k) for k in range(files.MAX_HUNG_READS)]
    for count, pipe in enumerate(pipes, 1):
        await hang_on(pipe, "did not answer", count)
    await hang_on(tmp_path / "one more", "still hang", len(pipes))
    path.unlink()
    path.write_text("21.5\n")
    for pipe in pipes:
        pipe.write_text("")
    await eventually(lambda: has("21.5", 0))
