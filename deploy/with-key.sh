#!/bin/sh
# with-key FILE COMMAND...: makes the key FILE if there is none, and runs COMMAND with it.
#
# Any number of containers may do this at once on one volume. A hard link appears whole or not at
# all, and only the first succeeds, so they all get the same key.
set -eu

export GOSSIPD_KEY_FILE="$1"
shift
if [ ! -e "$GOSSIPD_KEY_FILE" ]; then
    draft=$(mktemp "$GOSSIPD_KEY_FILE.XXXXXX")
    gossipd keygen >"$draft"
    sync "$draft"
    ln "$draft" "$GOSSIPD_KEY_FILE" 2>/dev/null || true  # the node reports a key that is missing
    rm "$draft"
fi
exec "$@"
