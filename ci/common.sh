# What the scripts in this folder share. Sourcing it moves to the project's root.
set -euo pipefail
shopt -s inherit_errexit
caller_folder=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# A rustup installation is not on the PATH of every non-interactive shell.
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export SMALTI_RUN=$target/release/smalti-run
export PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$PWD/ci

c_packages=(gcc libc6-dev libegl-dev libgl-dev libopengl-dev)
x11_packages=(xvfb mesa-utils libx11-xcb1 libxcb-shm0)
llvmpipe_packages=(libgl1-mesa-dri libegl-mesa0 libglx-mesa0)
test_packages=("${c_packages[@]}" "${x11_packages[@]}" libx11-dev libgles-dev libosmesa6-dev libwayland-dev weston
    libglvnd-core-dev libxrandr-dev libxcb-randr0 glmark2-x11 glslang-tools piglit python3 libc6-i386 libjemalloc2 valgrind)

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

# Prints the folder of a Python environment that has what ci/requirements/NAME.txt lists, after bringing it up to date.
python_environment() {
    local folder=$target/python-$1 list=ci/requirements/$1.txt
    if ! cmp -s "$list" "$folder/installed.txt"; then
        need_packages python3 python3-venv
        /usr/bin/python3 -m venv "$folder"
        "$folder/bin/pip" install --quiet --requirement "$list" >&2
        cp "$list" "$folder/installed.txt"
    fi
    echo "$folder"
}

build_driver() {
    if ! command -v cargo >/dev/null; then
        echo "cargo is missing: install Rust from https://rustup.rs" >&2
        exit 1
    fi
    cargo build --release --locked
}

# Builds the API tests, and prints the path of their program. Started with HARNESS_DRIVER, it uses one back end.
api_tests() {
    cargo test --release --locked --test api --no-run --message-format json |
        sed -n '/"kind":\["test"\]/s/.*"executable":"\([^"]*\)".*/\1/p'
}

# Runs one of the Python programs in ci/tools, with paths taken from where the user is.
run_tool() {
    cd "$caller_folder"
    "${python:-python3}" -m "tools.$1" "${@:2}"
}
