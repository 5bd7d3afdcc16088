# shellcheck shell=bash
# Sourced to find what scripts/setup has installed: neither rustup nor Homebrew's keg-only formulae reach the PATH
# of a shell that is already open.

if [[ -d ${CARGO_HOME:-$HOME/.cargo}/bin ]]; then PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH; fi
if command -v brew >/dev/null; then
    PATH=$(brew --prefix)/opt/openjdk/bin:$(brew --prefix)/opt/rustup/bin:$PATH
fi
export PATH
