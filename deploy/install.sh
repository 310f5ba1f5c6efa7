#!/usr/bin/env bash
# Builds the Debian package of this checkout and installs it, or removes it.
#
# The new node is tried before the package is installed. If it fails, the node that was there runs
# on, with the key and the settings that it had.
set -euo pipefail
umask 022
export PATH=/usr/sbin:/usr/bin:/sbin:/bin DEBIAN_FRONTEND=noninteractive

readonly SETTINGS=/etc/gossipd
readonly CONFIG=$SETTINGS/gossipd.toml
readonly KEY=$SETTINGS/network.key
readonly TRIAL_UNIT=/run/systemd/system/gossipd.service
readonly PROBATION_SECONDS=3
# Where 0.1.0 put itself.
readonly OLD_PREFIX=/opt/gossipd
readonly OLD_COMMAND=/usr/local/bin/gossipd
readonly OLD_UNIT=/usr/local/lib/systemd/system/gossipd.service

usage() {
    cat <<EOF
usage: sudo $0 [--key FILE] [--config FILE.toml]
       sudo $0 --uninstall | --purge

Installs gossipd from this checkout, or upgrades to it. The settings and the key are kept.

  --key FILE          install this network key (default: keep the key, or make one)
  --config FILE.toml  install these settings (default: keep them, or write an example)
  --uninstall         remove the service and the program, but keep $SETTINGS
  --purge             remove the settings, the key, the state and the user as well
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

is_installed() { [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>&1) == installed ]]; }

run_apt() {
    local said
    said=$(apt-get -qq --yes -o DPkg::Lock::Timeout=300 --no-install-recommends "$@" 2>&1) && return
    tail --lines=20 <<<"$said" >&2
    return 1
}

need_packages() {
    local package missing=()
    for package; do is_installed "$package" || missing+=("$package"); done
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]}"
    apt-get -qq update || true # the lists at hand may do
    run_apt install "${missing[@]}" ||
        fail "apt could not install ${missing[*]}; check the network and the clock"
}

check_system() {
    [[ -f $source/gossipd/__init__.py ]] || refuse "run this from a whole checkout of gossipd"
    hash apt-get systemctl 2>/dev/null ||
        refuse "this needs apt and systemd; elsewhere, use \`pipx install .\`"
    need_packages python3
    python3 -I -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        refuse "this system has $(python3 --version); gossipd needs 3.11, as in Debian 12"
    [[ ! -e $OLD_COMMAND || $(readlink "$OLD_COMMAND") == "$OLD_PREFIX"/* ]] ||
        refuse "$OLD_COMMAND is from another installation; remove that first"
}

build_package() {
    local libraries
    mapfile -t libraries < <(grep --only-matching 'python3-[a-z-]*' "$source/deploy/debian/control")
    need_packages "${libraries[@]}" python3-shtab
    has_user || systemd-sysusers - <"$source/deploy/debian/sysusers.conf" 2>/dev/null ||
        fail "cannot add the user gossipd"
    if ! package=$(PYTHON=python3 "$source/deploy/build-deb.sh" "$work") ||
        ! dpkg-deb --extract "$package" "$work/trial" ||
        ! as_service python3 -IB -c 'import sys; sys.path.insert(0, sys.argv[1])
import gossipd.daemon.process' "$work/trial/usr/share/gossipd"; then
        fail "this checkout does not run with this system's libraries"
    fi
}

# replace PATH FILE, in one step. Settings may hold a password, so they are as private as the key.
replace() {
    if [[ -e $1 || -L $1 ]]; then cp --archive "$1" "$work/private/${1##*/}"; fi
    replaced+=("$1")
    install -D --mode=640 --owner=root --group=gossipd "$2" "$1.installing"
    sync "$1.installing"
    mv --no-target-directory "$1.installing" "$1"
}

install_settings() {
    local file problem gossipd=$work/trial/usr/bin/gossipd
    if [[ -z $new_key && ! -e $KEY && ! -e $SETTINGS/credential ]]; then
        new_key=$work/private/new.key made_key=yes
        "$gossipd" keygen "$new_key"
    fi
    [[ -n $new_config || -e $CONFIG ]] || new_config=$source/deploy/gossipd.toml
    [[ -z $new_key ]] || replace "$KEY" "$new_key"
    [[ -z $new_config ]] || replace "$CONFIG" "$new_config"
    # Files that were copied here by hand are seldom readable by the service.
    chgrp gossipd "$SETTINGS" && chmod g+rx "$SETTINGS"
    for file in "$KEY" "$CONFIG"; do
        if [[ -e $file ]]; then chgrp gossipd "$file" && chmod 640 "$file"; fi
    done
    problem=$(as_service "$gossipd" run --config "$CONFIG" --check 2>&1) ||
        refuse "${problem#gossipd: }"
}

main_pid() { systemctl show --value --property=MainPID gossipd; }

# A unit in /run hides the installed one until it is removed, or until the next boot. READY is not
# enough: the same process must still be there a little later.
try_service() {
    local began=@$EPOCHSECONDS
    sed "s|=/usr/bin/gossipd |=$work/trial/usr/bin/gossipd |" "$source/deploy/gossipd.service" >"$TRIAL_UNIT"
    systemctl daemon-reload
    tried=0
    if systemctl restart gossipd 2>/dev/null; then
        tried=$(main_pid)
        sleep "$PROBATION_SECONDS"
        [[ $tried == 0 || $tried != $(main_pid) ]] || return 0
    fi
    journalctl --unit=gossipd --since="$began" --lines=20 --output=cat --no-pager >&2
    fail "the service did not stay up; its log is above"
}

roll_back() {
    local path
    for path in "${replaced[@]}"; do
        mv "$work/private/${path##*/}" "$path" 2>/dev/null || rm --force "$path"
        rm --force "$path.installing"
    done
    [[ $tried ]] || return
    systemctl stop gossipd
    rm --force "$TRIAL_UNIT"
    systemctl daemon-reload
    [[ -z $previous ]] || { systemctl start gossipd && say "The earlier release is running again."; }
}

finish() {
    # Not even a dropped SSH connection may cut this short.
    set +e
    trap '' HUP INT PIPE TERM
    [[ $succeeded ]] || roll_back
    rm --recursive --force "$work"
}

install_gossipd() {
    source=$(dirname "$(dirname "$(realpath "$0")")")
    check_system
    previous='' replaced=() tried='' made_key='' succeeded=''
    if is_installed gossipd || [[ -L $OLD_PREFIX/current ]]; then previous=yes; fi
    work=$(mktemp --directory /var/cache/gossipd.XXXXXX)
    trap finish EXIT
    chmod 755 "$work" && mkdir --mode=700 "$work/private"
    build_package
    install_settings
    # An upgrade respects a service that was disabled or stopped.
    if systemd_runs && ! [[ $previous && $(systemctl is-active gossipd) == inactive ]]; then
        try_service
    fi
    rm --force "$TRIAL_UNIT"
    run_apt install --reinstall --allow-downgrades "$package" || fail "apt could not install gossipd"
    [[ $previous ]] || systemctl --quiet enable gossipd
    # The package restarts the node, unless a policy-rc.d forbids it.
    if [[ $tried && $tried == $(main_pid) ]]; then systemctl restart gossipd; fi
    succeeded=yes
    report
}

report() {
    local state="running; see \`systemctl status gossipd\`"
    [[ $tried ]] || state="not started"
    say "$(gossipd --version) is installed and $state. Its settings are in $CONFIG."
    [[ -z $made_key ]] ||
        say "$KEY is a new key. Every node needs the same one: give it to the others with --key."
}

uninstall_gossipd() {
    if is_installed gossipd || [[ -e $OLD_UNIT ]]; then
        if systemd_runs; then systemctl stop gossipd; fi
        systemctl --quiet disable gossipd
    fi
    if dpkg-query --status gossipd &>/dev/null; then
        run_apt "${action/uninstall/remove}" gossipd || fail "apt could not remove gossipd"
    fi
    [[ $(readlink "$OLD_COMMAND") != "$OLD_PREFIX"/* ]] || rm "$OLD_COMMAND"
    rm --recursive --force "$OLD_UNIT" "$OLD_PREFIX"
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
