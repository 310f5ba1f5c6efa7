"""Holds a running server to its exact OpenAPI document, which is stricter than the served one."""

import asyncio
import json
import sys

ENDLESS = "/v1/events"


async def hold_to(document, address, folder, *, examples):
    """Fails if Schemathesis finds a difference. It reads any schemathesis.toml in `folder`."""
    paths = {path: each for path, each in document["paths"].items() if path != ENDLESS}
    (folder / "exact.json").write_text(json.dumps(document | {"paths": paths}))
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "schemathesis.cli", "run", "exact.json", f"--url=http://{address}"),
        *("--checks=all", "--seed=1", f"--max-examples={examples}", "--no-color"),
        cwd=folder,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    output = (await process.communicate())[0].decode()
    assert process.returncode == 0, output
    assert f"Tested: {sum(map(len, paths.values()))}" in output
