#!/usr/bin/env bash
# Runs the Python of Debian 13, which is 3.13, on any Debian machine and among that machine's files.
set -euo pipefail

root=$("$(dirname "$0")/debian-root.sh" trixie "$(dpkg --print-architecture)")
loader=$(echo "$root"/usr/lib/*-linux-*/ld-linux*.so.*)
# With this script as its name, the Python can start more of itself, as pip does.
PYTHONHOME=$root/usr exec "$loader" --library-path "$(dirname "$loader")" \
    --argv0 "$(realpath "$0")" "$root/usr/bin/python3" "$@"
