"""A real Prometheus on loopback, with the shipped alert rules."""

import asyncio
import json
import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import aiohttp
import pytest

from gossipd.cluster.ports import reserve_ports
from tests.support import eventually

RULES = Path(__file__).resolve().parents[1] / "deploy" / "alerts.yml"

needs_prometheus = pytest.mark.skipif(
    not (shutil.which("prometheus") and shutil.which("promtool")),
    reason="prometheus and promtool are not installed",
)


def promtool(*words, given=None):
    done = subprocess.run(["promtool", *words], input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


async def scrape(node, query=""):
    async with aiohttp.request("GET", f"http://{node.address}/metrics{query}") as reply:
        return await reply.text()


def samples(text):
    pairs = (line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    return {series: float(value) for series, value in pairs}


@contextmanager
def scraping(node, folder, **job):
    """Gives a function that waits for a query to have an answer, and returns its series."""
    job |= {"job_name": "gossipd", "static_configs": [{"targets": [node.address]}]}
    config = {
        "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
        "rule_files": [str(RULES)],
        "scrape_configs": [job],
    }
    (folder / "prometheus.yml").write_text(json.dumps(config))
    with reserve_ports(1) as (port,):
        flags = "--config.file=prometheus.yml", "--storage.tsdb.path=data"
        command = ["prometheus", *flags, f"--web.listen-address=127.0.0.1:{port}"]
        with subprocess.Popen(command, cwd=folder) as process:
            try:
                yield lambda query: eventually(lambda: _ask(port, query))
            finally:
                process.kill()


async def _ask(port, query):
    url = f"http://127.0.0.1:{port}/api/v1/query"
    with suppress(aiohttp.ClientError):
        async with aiohttp.request("GET", url, params={"query": query}) as reply:
            assert reply.status in (200, 503), (query, await reply.text())  # 503 while it starts
            if reply.ok and (found := (await reply.json())["data"]["result"]):
                return found
    await asyncio.sleep(0.2)
    return None
