import signal
import subprocess
import sys
from pathlib import Path

import pytest

PARENT = """
import signal, subprocess, time
from gossipd.cluster.guardian import guard

with guard() as guardian:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    awake, frozen = (
        subprocess.Popen(["sleep", "60"], process_group=guardian.process_group) for _ in range(2)
    )
    frozen.send_signal(signal.SIGSTOP)
    print(guardian.folder, flush=True)
    time.sleep(60)
"""


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_nothing_outlives_the_parent(ending):
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        folder = Path(parent.stdout.readline().decode().strip())
        assert folder.is_dir()
        parent.send_signal(ending)
        # The children share the pipe, so it only closes when the last of them has ended.
        parent.communicate(timeout=20)
    assert not folder.exists()
