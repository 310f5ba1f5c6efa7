"""Runs the benchmarks that are named, or all, each in a process of its own.

A benchmark is a module here with `main()`, which returns 1 if it misses a goal.
"""

import subprocess
import sys

NAMES = (
    "network",
    "certified",
    "overhead",
    "hardship",
    "exchanges",
    "scale",
    "paper",
    "load",
    "soak",
    "kernels",
    "stations",
    "files",
    "verdicts",
    "nearby",
    "judge",
    "history",
    "replay",
)

# Counting packets needs a loopback interface that nothing else uses.
_ALONE = "unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"


def run(name: str) -> bool:
    print(f"\n{name}", flush=True)
    program = f"from benchmarks.{name} import main; raise SystemExit(main())"
    prefix = _ALONE if name in ("network", "certified", "overhead") else ()
    return subprocess.run([*prefix, sys.executable, "-u", "-c", program]).returncode == 0


def main(names: list[str]) -> str | None:
    if unknown := [name for name in names if name not in NAMES]:
        return f"there is no benchmark {unknown[0]}; there are {', '.join(NAMES)}"
    missed = [name for name in names or NAMES if not run(name)]
    return f"failed, or missed a goal: {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
