#!/usr/bin/env bash
# Runs systemd-nspawn in a root from debian-root.sh, on a machine that need not run systemd itself.
set -euo pipefail

(($# >= 2)) || { echo "usage: $0 ROOT [NSPAWN OPTION]... [COMMAND]..." >&2; exit 2; }
root=$1
shift

# pip in the root reaches its index in whatever way this machine does.
options=(--bind-ro="${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}:/run/pip.crt")
options+=(--setenv=PIP_CERT=/run/pip.crt)
for name in PIP_INDEX_URL http_proxy https_proxy no_proxy; do
    [[ -z ${!name-} ]] || options+=(--setenv="$name")
done

# nspawn cleans up after itself only on a tmpfs, which /run may not be.
mkdir -p /run/systemd/nspawn
exec unshare --mount sh -c 'mount -t tmpfs tmpfs /run/systemd/nspawn && exec "$@"' - \
    systemd-nspawn --quiet --register=no --keep-unit --link-journal=no --console=pipe \
    --directory="$root" "${options[@]}" "$@"
