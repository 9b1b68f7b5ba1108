#!/usr/bin/env bash
# Installs the Debian or Ubuntu packages that one job lacks.   usage: setup.sh build|test|lint|bench
set -euo pipefail

case "${1:-build}" in
  build) packages=(
    g++ cmake ninja-build ccache python3
    libboost-dev libcli11-dev libeigen3-dev libfmt-dev libhwy-dev libsbml5-dev libtomlplusplus-dev nlohmann-json3-dev
    libpugixml-dev libsundials-dev libsuitesparse-dev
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
  *) echo "usage: $0 build|test|python|wheel|lint|fuzz|bench" >&2; exit 2 ;;
esac

# Elsewhere CMake names what it cannot find.
command -v dpkg-query >/dev/null || exit 0

missing=()
for package in "${packages[@]}"; do
  [[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" == installed* ]] || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=()
[ "$(id -u)" -eq 0 ] || as_root=(sudo)
echo "Installing ${missing[*]}"
"${as_root[@]}" apt-get update -qq || true
if ! "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"; then
  printf 'These packages are missing. Install them with:\n  sudo apt-get install %s\n' "${missing[*]}" >&2
  exit 1
fi
