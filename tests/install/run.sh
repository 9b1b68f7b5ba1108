#!/usr/bin/env bash
# Tries the three ways to install, outside the checkout. Each must give the numbers of build/clepsydra.
# `make test-install` builds what this needs.   usage: run.sh [wheel] [git] [cmake]
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp "$root"/examples/clinic.toml "$root"/tests/install/*.py .
"$root/build/clepsydra" run clinic.toml --json > expected.json

try_package() {
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet --no-compile "$2"
  "$1/bin/python" main_job.py | python3 same_numbers.py expected.json
  "$1/bin/clepsydra" run clinic.toml --json | python3 same_numbers.py expected.json
}

try_wheel() {
  try_package wheel "$(echo "$root"/dist/*.whl)"
  # Only the C and C++ run times, and zlib, may come from the system.
  find wheel -name '_core*.so' -o -path '*.scripts/clepsydra' | xargs ldd | grep '=>' > libraries
  if grep -Ev "$scratch|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z|expat)\.so" libraries; then
    echo "The wheel does not carry these libraries." >&2
    exit 1
  fi
}

# This installs what is committed. pip's own clone lacks the headers that setup.sh unpacks.
try_git() { CMAKE_INCLUDE_PATH="$root/build-headers/usr/include" try_package git "git+file://$root"; }

try_cmake() {
  cmake --install "$root/build" --prefix prefix > /dev/null
  prefix/bin/clepsydra run clinic.toml --json | python3 same_numbers.py expected.json
  mkdir project
  cp "$root"/tests/install/{CMakeLists.txt,run_model.cc} project
  cmake -S project -B project/build -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix" > /dev/null
  cmake --build project/build
  project/build/run_model clinic.toml | python3 same_numbers.py expected.json
}

ways=("$@")
[ $# -gt 0 ] || ways=(cmake wheel git)
for way in "${ways[@]}"; do
  "try_$way"
  echo "$way: installed, and gave the same numbers"
done
echo "${#ways[@]} passed, 0 failed"
