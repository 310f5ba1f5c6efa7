#!/usr/bin/env bash
# Builds a clean Debian root to try the installer in: systemd and Python, as on a fresh Raspberry Pi
# OS card, but no compiler and no Python library. Prints its path. A root is built once and then
# shared, so work on a copy or an overlay.
set -euo pipefail

(($# == 2)) || { echo "usage: $0 SUITE ARCHITECTURE" >&2; exit 2; }
suite=$1 architecture=$2
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gossipd
recipe=$(cksum <"$0")
root=$cache/$suite-$architecture-${recipe%% *}

mkdir -p "$cache"
exec 9>"$root.lock"
flock 9
if [[ ! -d $root ]]; then
    rm -rf --one-file-system "$root.new"
    # The root reaches Debian's packages in whatever way this machine does.
    apt-config dump | grep -E '^Acquire::(Check-|https?::Proxy)' >"$root.apt" || true
    unshare --mount mmdebstrap --quiet --mode=root --variant=apt \
        --architectures="$architecture" --aptopt="$root.apt" \
        --include=ca-certificates,dbus,python3,systemd "$suite" "$root.new" >&2
    rm "$root.apt"
    mv "$root.new" "$root"
fi
echo "$root"
