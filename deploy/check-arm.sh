#!/usr/bin/env bash
# Installs the package in 32-bit and 64-bit ARM roots that have no compiler, under qemu-user, and checks
# their nodes against native ones. `make arm` runs it, with the development environment on PATH.
#
# usage: check-arm.sh [SUITE/ARCHITECTURE]...
set -euo pipefail
cd "$(dirname "$0")/.."

# Between them, both word sizes and both Pythons of Raspberry Pi OS.
(($#)) || set -- bookworm/armhf trixie/arm64
readonly BINFMT=/proc/sys/fs/binfmt_misc
declare -rA EMULATORS=([armhf]=qemu-arm [arm64]=qemu-aarch64)

refuse() { echo "check-arm.sh: $*" >&2 && exit 2; }

for target; do
    [[ $target =~ ^[a-z]+/(armhf|arm64)$ ]] || refuse "a target is SUITE/armhf or SUITE/arm64"
done
((EUID == 0)) || refuse "this needs root"
hash arch-test mmdebstrap qemu-arm-static systemd-nspawn 2>/dev/null ||
    refuse "first run: apt-get install arch-test mmdebstrap qemu-user-static systemd-container"

work=$(mktemp --directory --tmpdir gossipd-arm.XXXXXX)
mount -t tmpfs tmpfs "$work"
registered=() mounted=''
clean_up() {
    umount --lazy "$work" && rmdir "$work"
    for emulator in "${registered[@]}"; do echo -1 >"$BINFMT/$emulator"; done
    [[ -z $mounted ]] || umount "$BINFMT"
}
trap clean_up EXIT

# What systemd does at boot, for a machine that boots without it.
register() {
    [[ -e $BINFMT/register ]] || { mount -t binfmt_misc binfmt_misc "$BINFMT" && mounted=yes; } ||
        refuse "this machine does not let binfmt_misc be mounted"
    [[ ! -e $BINFMT/$1 ]] || return 0
    /usr/lib/systemd/systemd-binfmt "/usr/lib/binfmt.d/$1.conf"
    registered+=("$1")
}

package=$(PYTHON=python deploy/build-deb.sh "$work/.package")
for target; do
    suite=${target%/*} architecture=${target#*/}
    root=$work/$suite-$architecture
    echo "== $suite on $architecture"
    register "${EMULATORS[$architecture]}"
    clean=$(deploy/debian-root.sh "$suite" "$architecture")
    cp --archive "$clean" "$root"
    deploy/enter-root.sh "$root" --as-pid2 --bind-ro="$package:/gossipd.deb" \
        sh -c 'apt-get -qq update && apt-get -qq install /gossipd.deb >/dev/null && dpkg-query -W gossipd'
    # Looked for afterwards, in case the package brought one in.
    if find "$root/usr/bin" | grep -E '[/-](cc|gcc|clang|rustc)(-[0-9]+)?$'; then
        echo "check-arm.sh: the root has a compiler" >&2 && exit 1
    fi
    echo "The root has no compiler."
done

python -m tests.deploy.mixed_network "$work"/*
