#!/usr/bin/env bash
# Builds the Debian package of this checkout into a folder, and prints its path. `make deb` runs it.
#
# It takes dpkg-deb alone, since install.sh runs it on a Pi and debhelper would bring a compiler.
# $PYTHON, which describes the commands, must have gossipd's libraries and shtab.
set -euo pipefail
umask 022

(($# == 1)) || { echo "usage: $0 FOLDER" >&2; exit 2; }
hash dpkg-deb 2>/dev/null || { echo "$0: this needs dpkg-deb, from the package dpkg" >&2; exit 2; }
mkdir -p "$1"
folder=$(realpath "$1")
cd "$(dirname "$0")/.."
version=$(sed -n 's/^__version__ = "\(.*\)"$/\1/p' gossipd/__init__.py)
maintainer="${DEBFULLNAME:-The gossipd authors} <${DEBEMAIL:-gossipd@maintainers.invalid}>"

root=$(mktemp --directory)
trap 'rm -rf "$root"' EXIT
share=$root/usr/share doc=$root/usr/share/doc/gossipd

copy_tree() {
    mkdir -p "$2"
    tar --create --dereference --exclude=__pycache__ "$1" | tar --extract --directory="$2" --no-same-owner
}

copy_tree gossipd "$share/gossipd"
copy_tree docs "$doc"
PYTHONPATH=$share/gossipd "${PYTHON:-python3}" -BP deploy/debian/describe.py "$share"
find "$share" -name __pycache__ -prune -exec rm -r {} + # numba makes one regardless
install -D deploy/gossipd.service "$root/usr/lib/systemd/system/gossipd.service"
install -D deploy/debian/sysusers.conf "$root/usr/lib/sysusers.d/gossipd.conf"
install -D --target-directory="$doc/examples" deploy/{alerts.yml,gossipd.toml}
cp README.md CHANGELOG.md "$doc"
cp LICENSE "$doc/copyright"
cat >"$doc/changelog" <<EOF
gossipd ($version) unstable; urgency=medium

  * CHANGELOG.md, beside this file, says what is new and how to upgrade.

 -- $maintainer  $(date --rfc-email --utc --date="@${SOURCE_DATE_EPOCH:-$EPOCHSECONDS}")
EOF
gzip -9n "$doc/changelog" "$share"/man/man1/*
mkdir -p "$root/etc/gossipd" "$root/DEBIAN"
find "$root" -type d -exec chmod 0755 {} + -o -exec chmod 0644 {} +
install -D deploy/debian/launcher.py "$root/usr/bin/gossipd"
install -D --target-directory="$share/python3/runtime.d" deploy/debian/gossipd.rtupdate
install --target-directory="$root/DEBIAN" deploy/debian/{preinst,postinst,prerm,postrm}

control=$(<deploy/debian/control)
control=${control/@VERSION@/"$version"}
control=${control/@MAINTAINER@/"$maintainer"}
echo "${control/@SIZE@/$(du --summarize --apparent-size -k "$root" | cut -f1)}" >"$root/DEBIAN/control"
(cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

package=$folder/gossipd_${version}_all.deb
dpkg-deb --root-owner-group -Zxz --build "$root" "$package" >/dev/null
echo "$package"
