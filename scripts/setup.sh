#!/usr/bin/env bash
# Installs the Debian or Ubuntu packages that one job lacks.   usage: setup.sh build|test|python|wheel|lint|fuzz|bench|systems
set -euo pipefail
cd "$(dirname "$0")/.."

job=${1:-build}
case "$job" in
  build) packages=(
    g++ make cmake ninja-build ccache python3
    libboost-dev libcli11-dev libeigen3-dev libfmt-dev libhwy-dev libsbml5-dev libtomlplusplus-dev nlohmann-json3-dev
    libpugixml-dev libsuitesparse-dev
    libnlopt-dev
    libcpp-httplib-dev pkg-config
    libhowardhinnant-date-dev libutf8proc-dev libyaml-dev libzip-dev tzdata zlib1g-dev
    graphviz
    libgtest-dev libgmock-dev libexpat1-dev
  ) ;;
  fuzz) packages=(clang libclang-rt-dev) ;;
  lint) packages=(clang-format git python3-venv) ;;
  test) packages=(chromium fonts-liberation python3-venv) ;;
  python | wheel) packages=(git python3-dev python3-venv) ;;
  bench) packages=(chromium procps python3-dev python3-venv time) ;;
  systems) packages=(debootstrap git) ;;
  *) echo "usage: $0 build|test|python|wheel|lint|fuzz|bench|systems" >&2; exit 2 ;;
esac

# In the environment of environment.yml, and on other systems, CMake names what it cannot find.
[ "${CLEPSYDRA_PACKAGES:-}" != conda ] || exit 0
command -v dpkg-query >/dev/null || exit 0

is_installed() { [[ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" == installed* ]]; }

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

lists_are_fresh=false
update_lists() {
  $lists_are_fresh || as_root apt-get update -qq || true
  lists_are_fresh=true
}

install_missing() {
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0

  echo "Installing ${missing[*]}"
  update_lists
  if ! as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"; then
    printf 'These packages are missing. Install them with:\n  sudo apt-get install %s\n' "${missing[*]}" >&2
    echo "Without root, or on a release that lacks them, use environment.yml: see docs/install.md." >&2
    exit 1
  fi
}

# libsundials-dev depends on every solver of SUNDIALS, with PETSc, hypre and Fortran. We link only CVODES, so we install
# that library's own package, and unpack the headers into build-headers/, where CMake finds them.
set_up_sundials() {
  if is_installed libsundials-dev; then
    rm -rf build-headers
    return
  fi
  if ! headers_match_library; then
    update_lists
    unpack_sundials_headers
  fi
  # Debian 13 builds all of SUNDIALS with MPI, so its headers include mpi.h.
  if grep -qs 'include <mpi.h>' build-headers/usr/include/sundials/sundials_types.h &&
    grep -q '^#define SUNDIALS_MPI_ENABLED 1' build-headers/usr/include/sundials/sundials_config.h; then
    install_missing mpi-default-dev
  fi
}

# build-headers/library has the name and version of the package that the headers are for. An upgrade outdates them.
headers_match_library() {
  local library version
  [ -f build-headers/library ] || return 1
  read -r library version <build-headers/library
  is_installed "$library" && [ "$(dpkg-query -W -f '${Version}' "$library")" = "$version" ]
}

unpack_sundials_headers() {
  local library version
  # The library's package has a number in its name, which changes with the release.
  library=$(LC_ALL=C apt-cache depends libsundials-dev | sed -n 's/^ *Depends: \(libsundials-cvodes[0-9].*\)/\1/p' || true)
  if [ -z "$library" ]; then
    install_missing libsundials-dev
    return
  fi
  install_missing "$library"
  version=$(dpkg-query -W -f '${Version}' "$library")

  echo "Unpacking the headers of libsundials-dev into build-headers/"
  rm -rf build-headers
  mkdir build-headers
  (
    cd build-headers
    apt-get download -qq -o APT::Sandbox::User="$(id -un)" "libsundials-dev=$version"
    # With the time of now, and not of the package, the build sees that they have changed.
    dpkg-deb --fsys-tarfile ./*.deb | tar -x --touch ./usr/include
    rm ./*.deb
    echo "$library $version" >library
  )
}

# Xbyak writes x86-64 code, and Debian has it for no other processor.
if [ "$job" = build ] && [ "$(dpkg --print-architecture)" = amd64 ]; then packages+=(libxbyak-dev); fi
install_missing "${packages[@]}"
[ "$job" != build ] || set_up_sundials
