#!/usr/bin/env bash
# Starts the Compose cluster in the background, or removes it. docs/guides/cluster.md has the settings.
#
# Unlike plain `docker compose up`, this always brings the image up to date, builds it on $BASE, and
# lets the build reach the package index as this machine's pip does.
set -euo pipefail
cd "$(dirname "$0")/.."

readonly BUILD_LABEL=gossipd.build=${COMPOSE_PROJECT_NAME:-default}

refuse() {
    echo "$*" >&2
    exit 2
}

find_compose() {
    docker info >/dev/null 2>&1 || refuse "no Docker engine answers; \`docker info\` says why"
    if docker compose version >/dev/null 2>&1; then
        compose=(docker compose)
    elif command -v docker-compose >/dev/null; then
        compose=(docker-compose)
    else
        refuse "neither \`docker compose\` nor \`docker-compose\` is installed"
    fi
}

# Prints the value that `pip install` would use: a variable's, or else a file's.
pip_setting() {
    local section
    for section in :env: install global; do
        sed -n "s/^$section\.$1='\(.*\)'$/\1/p" <<<"$pip_settings" | sed 's/\\n/ /g'
    done | sed -n 1p
}

# Fills a folder with what pip needs of this machine, as it belongs in /etc.
copy_pip_settings() {
    local name value
    echo "[global]" >"$1/pip.conf"
    pip_settings=$({ pip config list || pip3 config list; } 2>/dev/null) || true
    for name in index-url extra-index-url trusted-host proxy; do
        value=$(pip_setting $name)
        [[ -z $value ]] || echo "$name = $value"
    done >>"$1/pip.conf"
    value=$(pip_setting cert)
    if [[ -f ${value:=${REQUESTS_CA_BUNDLE:-}} ]]; then
        cat "$value" >"$1/pip.pem"
        echo "cert = /etc/pip.pem" >>"$1/pip.conf"
    fi
}

# The settings may hold a password, so they go in an image that only the build stage starts from.
make_builder() {
    mkdir "$scratch/etc"
    copy_pip_settings "$scratch/etc"
    grep -q = "$scratch/etc/pip.conf" || return 0
    printf '%s\n' "FROM $GOSSIPD_BASE" "LABEL $BUILD_LABEL" "COPY etc /etc/" >"$scratch/Dockerfile"
    export GOSSIPD_BUILDER=localhost/gossipd-builder:${COMPOSE_PROJECT_NAME:-default}
    docker build --quiet --tag "$GOSSIPD_BUILDER" "$scratch" >/dev/null
}

up() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    GOSSIPD_BASE=${BASE:-${GOSSIPD_BASE:-$(sed -n 's/^ARG BASE=//p' deploy/Dockerfile)}}
    [[ $GOSSIPD_BASE != local ]] || GOSSIPD_BASE=$(deploy/base-image.sh)
    export GOSSIPD_BASE
    make_builder
    "${compose[@]}" up --build --detach --remove-orphans
    address=$("${compose[@]}" port monitor 8080)
    echo "The monitor is at http://$address/"
}

down() {
    "${compose[@]}" down --volumes --remove-orphans
    docker image prune --all --force --filter "label=$BUILD_LABEL" >/dev/null
}

[[ $# == 1 && $1 =~ ^(up|down)$ ]] || refuse "usage: [BASE=local|IMAGE] $0 up|down"
find_compose
"$1"
