# shellcheck shell=bash
# Sourced by the scripts that download something. The cache is outside target/, so `cargo clean` keeps it.

cache=${LEDGERLINE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ledgerline}

# cached NAME RECIPE FILL: sets $entry to a folder that `FILL FOLDER` has filled, once for each RECIPE text.
#
# Every caller fills a folder of its own and publishes it with one symbolic link. That needs no lock that a killed
# process could leave behind, and nothing is moved, which a virtual environment would not survive.
cached() {
    local folder
    mkdir -p "$cache"
    entry=$(cd "$cache" && pwd)/$1-$(cksum <<<"$2" | cut -d ' ' -f 1)
    [[ -d $entry ]] && return
    [[ -L $entry && ! -e $entry ]] && rm -f "$entry"
    folder=$(mktemp -d "$entry.XXXXXX")
    if ! "$3" "$folder" >&2; then
        rm -rf "$folder"
        echo "Could not fetch $1 into $cache." >&2
        return 1
    fi
    ln -sn "$folder" "$entry" 2>/dev/null || rm -rf "$folder"
    [[ -d $entry ]]
}
