# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
jobs=$(nproc)

build_packages=(gcc libc6-dev make cmake pkg-config openmpi-bin libopenmpi-dev libhdf5-openmpi-dev
    libpetsc-real-dev libjansson-dev zlib1g-dev libopenblas-dev libyaml-dev)
python_packages=(python3 python3-venv ca-certificates)

# Open MPI refuses to start as root, as in a container, unless told twice.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs Debian packages. Where that cannot be done, says what is needed and lets the build try anyway.
need_packages() {
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if command -v apt-get >/dev/null && as_root true 2>/dev/null; then
        as_root apt-get update -qq
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}"
    else
        echo "Packages cannot be installed here. Load modules for a C compiler, CMake, Open MPI, parallel HDF5," \
            "PETSc, Jansson, OpenBLAS, libyaml and zlib. (Debian's names for what was not found: ${missing[*]})" >&2
    fi
}

# Makes .venv, with the packages of a requirements file.
need_python() {
    local stamp
    stamp=$root/.venv/$(cksum <"$1" | tr ' ' -).installed
    [[ -e $stamp ]] && return 0
    need_packages "${python_packages[@]}"
    [[ -x $root/.venv/bin/pip ]] || new_python "$root/.venv"
    "$root/.venv/bin/pip" install -q --disable-pip-version-check -r "$1"
    touch "$stamp"
}

# new_python FOLDER [ARGUMENT OF PIP INSTALL...]: a new environment.
new_python() {
    local python=/usr/bin/python3
    [[ -x $python ]] || python=python3
    "$python" -m venv "$1"
    (($# == 1)) || "$1/bin/pip" install -q --disable-pip-version-check --no-compile "${@:2}"
}

# Installs all that the tests need.
need_test_tools() {
    local slurm_packages=(slurmctld slurmd slurm-client munge iproute2) # the parts of slurm-wlm that its test starts
    # pip runs beside apt. What it needs from apt comes first, since only one apt can run at a time.
    need_packages "${python_packages[@]}"
    need_python "$root/tests/requirements.txt" &
    need_packages "${build_packages[@]}" libcmocka-dev chromium chromium-driver "${slurm_packages[@]}"
    wait $!
}

# build FOLDER [CMAKE OPTION...]
build() {
    need_packages "${build_packages[@]}"
    cmake -S "$root" -B "$1" --log-level=WARNING "${@:2}"
    cmake --build "$1" -j "$jobs" -- --no-print-directory -s
}
