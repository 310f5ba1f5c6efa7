#!/usr/bin/env bash
# Installs, upgrades or removes gossipd as a service, on Raspberry Pi OS or Debian 12 and later.
#
# Libraries come from apt, which has them built for every Pi and keeps them patched. Each run makes
# a release in a folder of its own, and checks it before a link is switched to it. If anything fails
# after that, the link and every file that was replaced are put back.
set -euo pipefail
umask 022
export PATH=/usr/sbin:/usr/bin:/sbin:/bin

readonly PACKAGES=(python3-aiohttp python3-msgpack python3-networkx python3-numpy python3-rich python3-tomlkit)
# Debian 12's is too old. This one is pure Python.
readonly PAHO=paho-mqtt==2.1.0
readonly PAHO_HASH=sha256:6db9ba9b34ed5bc6b6e3812718c7e06e2fd7444540df2455d2c51bd58808feee

readonly PREFIX=/opt/gossipd
readonly CURRENT=$PREFIX/current
readonly COMMAND=/usr/local/bin/gossipd
readonly UNIT=/usr/local/lib/systemd/system/gossipd.service
readonly SETTINGS=/etc/gossipd
readonly CONFIG=$SETTINGS/gossipd.toml
readonly KEY=$SETTINGS/network.key
readonly PROBATION_SECONDS=3

usage() {
    cat <<EOF
usage: sudo $0 [--key FILE] [--config FILE.toml]
       sudo $0 --uninstall | --purge

Installs gossipd from this checkout, or upgrades to it. The settings and the key are kept.

  --key FILE          install this network key (default: keep the key, or make one)
  --config FILE.toml  install these settings (default: keep them, or write an example)
  --uninstall         remove the service and the program, but keep $SETTINGS
  --purge             remove the settings, the key and the user as well
EOF
}

say() { printf '%s\n' "$*"; }
complain() { printf 'install.sh: %s\n' "${*//[[:cntrl:]]/?}" >&2; }
refuse() { complain "$@" && exit 2; }
fail() { complain "$@" && exit 1; }

parse() {
    action=install new_key='' new_config=''
    while (($#)); do
        case $1 in
        --key=* | --config=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" && continue ;;
        --key) new_key=$(named_file "$@") && shift || exit ;;
        --config) new_config=$(named_file "$@") && shift || exit ;;
        --uninstall | --purge) action=${1#--} ;;
        -h | --help) usage && exit ;;
        *) refuse "unknown argument $1 (see --help)" ;;
        esac
        shift
    done
    [[ $action == install || -z $new_key$new_config ]] ||
        refuse "--$action does not go with --key or --config"
}

named_file() {
    [[ -n ${2-} ]] || refuse "$1 needs a file"
    [[ -f $2 ]] || refuse "$1 is $2, which is not a file"
    realpath -- "$2"
}

# False in a chroot, as when a card's image is prepared on another machine.
systemd_runs() { [[ -d /run/systemd/system ]] && ! systemd-detect-virt --quiet --chroot; }
has_user() { getent passwd gossipd >/dev/null; }

# With the service's rights and none of the caller's GOSSIPD_* variables.
as_service() {
    env --ignore-environment --chdir=/ PATH="/usr/local/sbin:/usr/local/bin:$PATH" \
        setpriv --reuid=gossipd --regid=gossipd --init-groups "$@"
}

need_packages() {
    local package said missing=()
    for package; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>&1) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]}"
    apt-get -qq update || true # the lists at hand may do
    said=$(DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends "${missing[@]}" 2>&1) && return
    tail --lines=20 <<<"$said" >&2
    fail "apt could not install ${missing[*]}; check the network and the clock"
}

check_system() {
    [[ -f $source/gossipd/__init__.py ]] || refuse "run this from a whole checkout of gossipd"
    hash apt-get systemctl 2>/dev/null ||
        refuse "this needs apt and systemd; elsewhere, use \`pipx install .\`"
    need_packages python3
    python3 -I -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        refuse "this system has $(python3 --version); gossipd needs 3.11, as in Debian 12"
}

# Fetched once, so that an upgrade needs no network.
fetch_paho() {
    [[ ! -d $PREFIX/$PAHO ]] || return 0
    need_packages python3-pip
    say "Fetching $PAHO"
    python3 -I -m pip install --quiet --no-cache-dir --no-deps --only-binary=:all: \
        --disable-pip-version-check --root-user-action=ignore --target "$release/fetched" \
        --requirement <(say "$PAHO --hash=$PAHO_HASH") ||
        fail "pip could not fetch $PAHO; check the network and the clock"
    sync --file-system "$release"
    mv "$release/fetched" "$PREFIX/$PAHO"
}

build_release() {
    release=$(mktemp --directory "$PREFIX/release.XXXXXX")
    fetch_paho
    install -D --mode=755 "$source/deploy/launcher.py" "$release/bin/gossipd"
    cp --recursive "$PREFIX/$PAHO" "$release/lib"
    tar --create --directory="$source" --dereference --exclude=__pycache__ gossipd |
        tar --extract --directory="$release/lib" --no-same-owner --touch
    # The service cannot write bytecode, and would compile at every start.
    python3 -I -m compileall -q -f "$release/lib" >&2 || fail "this checkout does not compile"
    chmod --recursive u=rwX,go=rX "$release"
    as_service python3 -I -c 'import sys; sys.path.insert(0, sys.argv[1])
import gossipd.daemon.process, paho.mqtt.client' "$release/lib" ||
        fail "this checkout does not run with this system's libraries"
}

# replace PATH COMMAND...: in one step, make PATH what COMMAND writes to its last argument.
replace() {
    local path=$1
    shift
    mkdir --parents "${path%/*}" "$undo${path%/*}"
    if [[ -e $path || -L $path ]]; then cp --archive "$path" "$undo$path"; fi
    replaced+=("$path")
    "$@" "$path.installing"
    sync --file-system "${path%/*}"
    mv --no-target-directory "$path.installing" "$path"
}

# The settings may hold a broker's password, so they are as private as the key.
private_copy() { install --mode=640 --owner=root --group=gossipd "$@"; }

install_settings() {
    if [[ -z $new_key && ! -e $KEY ]]; then
        new_key=$undo/new.key made_key=yes
        "$release/bin/gossipd" keygen "$new_key"
    fi
    [[ -n $new_config || -e $CONFIG ]] || new_config=$source/deploy/gossipd.toml
    [[ -z $new_key ]] || replace "$KEY" private_copy "$new_key"
    [[ -z $new_config ]] || replace "$CONFIG" private_copy "$new_config"
    # Files that were copied here by hand are seldom readable by the service.
    chgrp gossipd "$SETTINGS" "$KEY" "$CONFIG"
    chmod g+rx "$SETTINGS"
    chmod u=rw,g=r,o= "$KEY" "$CONFIG"
    local problem
    problem=$(as_service "$release/bin/gossipd" run --config "$CONFIG" --check 2>&1) ||
        refuse "${problem#gossipd: }"
}

# READY is not enough: the same process must still be there a little later.
restart_service() {
    local pid began
    began=$(date +@%s)
    restarted=yes
    if systemctl restart gossipd 2>/dev/null; then
        pid=$(systemctl show --value --property=MainPID gossipd)
        sleep "$PROBATION_SECONDS"
        [[ $pid == 0 || $pid != $(systemctl show --value --property=MainPID gossipd) ]] || return 0
    fi
    journalctl --unit=gossipd --since="$began" --lines=20 --output=cat --no-pager >&2
    fail "the service did not stay up; its log is above"
}

roll_back() {
    local path
    if [[ -z $previous && -e $UNIT ]]; then stop_service; fi
    for path in "${replaced[@]}"; do
        rm --force "$path.installing"
        if [[ -e $undo$path || -L $undo$path ]]; then
            cp --archive "$undo$path" "$path.installing"
            mv --no-target-directory "$path.installing" "$path"
        else
            rm --force "$path"
        fi
    done
    if systemd_runs; then systemctl daemon-reload; fi
    if [[ $previous && $restarted ]]; then
        systemctl restart gossipd && say "The earlier release is running again."
    fi
    rm --recursive --force "$release"
}

finish() {
    # Not even a dropped SSH connection may cut this short.
    set +e
    trap '' HUP INT PIPE TERM
    [[ $succeeded ]] || roll_back
    rm --recursive --force "$undo"
}

install_gossipd() {
    source=$(dirname "$(dirname "$(realpath "$0")")")
    check_system
    [[ ! -e $COMMAND || $(readlink "$COMMAND") == "$CURRENT"/* ]] ||
        refuse "$COMMAND is from another installation; remove that first"
    need_packages "${PACKAGES[@]}"
    has_user || systemd-sysusers --inline 'u gossipd - "gossipd node"' 2>/dev/null ||
        fail "cannot add the user gossipd"

    mkdir --parents "$PREFIX"
    previous=$(readlink "$CURRENT" || true)
    release='' replaced=() restarted='' made_key='' succeeded=''
    undo=$(mktemp --directory "$PREFIX/undo.XXXXXX")
    trap finish EXIT
    build_release
    install_settings
    replace "$UNIT" install --mode=644 "$source/deploy/gossipd.service"
    replace "$COMMAND" ln --symbolic --force --no-target-directory "$CURRENT/bin/gossipd"
    # An upgrade respects a service that was disabled or stopped.
    [[ $previous ]] || systemctl --quiet enable gossipd
    replace "$CURRENT" ln --symbolic --force --no-target-directory "$release"
    if systemd_runs; then
        systemctl daemon-reload
        [[ $previous && $(systemctl is-active gossipd) == inactive ]] || restart_service
    fi
    succeeded=yes
    prune
    report
}

# The release before this one stays, for commands that still run from it.
prune() {
    local path
    for path in "$PREFIX"/{release.,undo.,paho-}*; do
        case $path in
        "$release" | "$previous" | "$PREFIX/$PAHO") ;;
        *) rm --recursive --force "$path" ;;
        esac
    done
}

report() {
    local state="running; see \`systemctl status gossipd\`"
    [[ $restarted ]] || state="not started"
    say "$("$COMMAND" --version) is installed and $state. Its settings are in $CONFIG."
    [[ -z $made_key ]] ||
        say "$KEY is a new key. Every node needs the same one: give it to the others with --key."
}

stop_service() {
    if systemd_runs; then systemctl stop gossipd; fi
    systemctl --quiet disable gossipd
}

uninstall_gossipd() {
    if [[ -e $UNIT ]]; then stop_service; fi
    [[ $(readlink "$COMMAND") != "$CURRENT"/* ]] || rm "$COMMAND"
    rm --recursive --force "$UNIT" "$PREFIX"
    if [[ $action == purge ]]; then
        rm --recursive --force "$SETTINGS" /etc/systemd/system/gossipd.service.d
        if has_user; then userdel gossipd; fi
    fi
    if systemd_runs; then systemctl daemon-reload; fi
    say "gossipd is removed."
    [[ ! -e $SETTINGS ]] || say "Its settings and key stay in $SETTINGS; --purge removes them."
}

main() {
    parse "$@"
    ((EUID == 0)) || refuse "this needs root; run it with sudo"
    exec 9>/run/gossipd-install.lock
    flock --nonblock 9 || refuse "another install.sh is running"
    if [[ $action == install ]]; then install_gossipd; else uninstall_gossipd; fi
}

main "$@"
