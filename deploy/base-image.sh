#!/usr/bin/env bash
# Builds a stand-in for the official slim Python image from Debian's packages, for machines that can
# pull no image. Prints its name. It is built once for each version of this script.
#
# Like the official one it has `python`, `pip`, venv and certificates, lets pip install anywhere,
# and has no compiler and no bytecode.
# shellcheck disable=SC2016  # mmdebstrap expands $1 in its hooks
set -euo pipefail

recipe=$(cksum <"$0")
image=localhost/gossipd-base:${recipe%% *}

if ! docker image inspect "$image" >/dev/null 2>&1; then
    if ! command -v mmdebstrap >/dev/null; then
        echo "BASE=local needs mmdebstrap: apt-get install mmdebstrap" >&2
        exit 2
    fi
    echo "Building $image from Debian's packages" >&2
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    # They are reached in whatever way this machine does, and the image keeps no trace of how.
    apt-config dump | grep -E '^Acquire::(Check-|https?::Proxy)' >"$scratch/apt.conf" || true
    mmdebstrap --quiet --variant=essential --aptopt="$scratch/apt.conf" \
        --include=ca-certificates,netbase,python3-pip,python3-venv,tzdata \
        --dpkgopt='path-exclude=/usr/share/'{doc,info,locale,man}'/*' \
        --dpkgopt='path-include=/usr/share/doc/*/copyright' \
        --customize-hook='ln -s /usr/bin/python3 "$1/usr/local/bin/python"' \
        --customize-hook='rm "$1"/usr/lib/python3*/EXTERNALLY-MANAGED' \
        --customize-hook='find "$1/usr" -name __pycache__ -prune -exec rm -r {} +' \
        bookworm "$scratch/root.tar" >&2
    tar --delete --file="$scratch/root.tar" ./etc/{apt,hostname,resolv.conf}
    docker import \
        --change 'ENV PATH=/usr/local/bin:/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin' \
        --change 'CMD ["python3"]' "$scratch/root.tar" "$image" >/dev/null
fi
echo "$image"
