"""`exec:COMMAND`: the number that a program prints. No shell is involved."""

import asyncio
import os
import selectors
import shlex
import signal
import subprocess
import threading
from contextlib import suppress

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.net.blocking import BlockingCall
from gossipd.sources.base import NoReading, Reading, Source
from gossipd.sources.files import MAX_BYTES, text_of
from gossipd.sources.number import parse_reading

_SHELL_WORDS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>&1", "2>/dev/null"}
_PRIVATE_VARIABLES = ("GOSSIPD_", "NOTIFY_SOCKET", "WATCHDOG_")  # settings may hold a password
_POLL_SECONDS = 0.05
_CLOSING_SECONDS = 0.3


class Exec(Source):
    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        self._words = _split(argument)
        self.label = f"exec:{self._words[0]}"  # the arguments may hold a password
        self._run = _Run(self._words)

    async def measure(self) -> Reading:
        # One that even SIGKILL cannot end, as in a hung driver, must not get company.
        if not self._run.output.is_running:
            self._run = _Run(self._words)
        try:
            return Reading(parse_reading(await self._run.output()))
        finally:
            self._run.kill()

    async def close(self) -> None:
        """A program that is just starting can be killed only by its thread, so wait for that."""
        with suppress(NoReading, TimeoutError):
            async with asyncio.timeout(_CLOSING_SECONDS):
                if self._run.output.is_running:
                    await self._run.output()


def _split(command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError:
        raise InputError("exec: has a quote that is not closed, or ends in \\") from None
    if not words or not words[0]:
        raise InputError("exec: needs a command, as in exec:vcgencmd measure_temp")
    unquoted = _SHELL_WORDS.intersection(words).intersection(command.split())
    if unquoted or "=" in words[0].partition("/")[0]:
        raise InputError("exec: uses no shell; for pipes or variables, write exec:sh -c '…'")
    return words


class _Run:
    """One run of a command, in a process group of its own, so that its children end with it.

    It has a thread, since asyncio's subprocesses block the loop until the program is loaded.
    """

    def __init__(self, words: list[str]) -> None:
        self.output = BlockingCall(lambda: self._output(words))
        self._group: int | None = None
        self._is_killed = threading.Event()

    def kill(self) -> None:
        self._is_killed.set()
        if (group := self._group) is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)

    def _output(self, words: list[str]) -> str:
        with _spawn(words) as process:
            self._group = process.pid
            try:
                printed, complaint = self._collect(process)
            finally:
                self.kill()
                self._group = None
        with suppress(ChildProcessError):  # a container's first process inherits the orphans
            while True:
                os.waitpid(-process.pid, 0)
        if (status := process.returncode) and len(printed) <= MAX_BYTES:
            how = f"exited with status {status}" if status > 0 else f"got signal {-status}"
            raise NoReading(f"it {how}", detail=complaint.decode(errors="replace"))
        return text_of(printed)

    def _collect(self, process: "subprocess.Popen[bytes]") -> tuple[bytes, bytes]:
        """Until the program ends. A child that it leaves behind could keep the pipes open."""
        assert process.stdout and process.stderr
        printed = complaint = b""
        with selectors.DefaultSelector() as pipes:
            pipes.register(process.stdout, selectors.EVENT_READ)
            pipes.register(process.stderr, selectors.EVENT_READ)
            while len(printed) <= MAX_BYTES and not self._is_killed.is_set():
                has_ended = process.poll() is not None
                for pipe, _ in pipes.select(0 if has_ended else _POLL_SECONDS):
                    if not (data := os.read(pipe.fd, 65536)):
                        pipes.unregister(pipe.fd)
                    elif pipe.fileobj is process.stdout:
                        printed += data
                    else:
                        complaint = (complaint + data)[-MAX_BYTES:]
                if has_ended:
                    break
        return printed, complaint


def _spawn(words: list[str]) -> "subprocess.Popen[bytes]":
    try:
        return subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={k: v for k, v in os.environ.items() if not k.startswith(_PRIVATE_VARIABLES)},
            start_new_session=True,
        )
    except OSError as error:
        raise NoReading(f"cannot run it: {error.strerror}") from error
