# What the scripts in this folder share. Sourcing it moves to the project's root.
set -euo pipefail
caller_folder=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# A rustup installation is not on the PATH of every non-interactive shell.
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export SMALTI_RUN=$target/release/smalti-run
export PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$PWD/ci

c_packages=(gcc libc6-dev libegl-dev libgl-dev libopengl-dev)
x11_packages=(xvfb mesa-utils libx11-xcb1 libxcb-shm0)

# Installs those of the named Debian packages that are missing.
need_packages() {
    local missing=() as_root=() package
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}

build_driver() {
    if ! command -v cargo >/dev/null; then
        echo "cargo is missing: install Rust from https://rustup.rs" >&2
        exit 1
    fi
    cargo build --release --locked
}

# Runs one of the Python programs in ci/tools, with paths taken from where the user is.
run_tool() {
    cd "$caller_folder"
    python3 -m "tools.$1" "${@:2}"
}
