"""`gossipd monitor` as a process."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener

from tests.support import wait_for


class MonitorProcess:
    def __init__(self, process):
        self.process = process
        self.log = []
        self.reader = threading.Thread(target=lambda: self.log.extend(process.stderr))
        self.reader.start()

    @property
    def url(self):
        wait_for(lambda: self.process.poll() is not None or self.lines("the page is at"))
        assert self.lines("the page is at"), self.log
        return self.lines("the page is at")[0].split()[-1]

    def lines(self, words):
        return [line for line in self.log if words in line]

    def text(self, path):
        with build_opener(ProxyHandler({})).open(self.url + path) as reply:
            return reply.read().decode()

    def get(self, path):
        return json.loads(self.text(path))

    def shown_round(self):
        return next((part["round"] for part in self.get("v1/network")["parts"]), None)


@contextmanager
def monitor_process(*flags, within=()):
    """It ends by SIGKILL."""
    command = [*within, sys.executable, "-m", "gossipd", "monitor", "--listen=127.0.0.1:0", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        monitor = MonitorProcess(process)
        try:
            yield monitor
        finally:
            process.kill()
            monitor.reader.join()
