#!/usr/bin/env bash
# Follows the README in a bare Debian 13: as root with Debian's packages, and as a plain user with conda-forge's.
# It must run as root, for chroot.   usage: run.sh [debian] [conda]
#
#   SYSTEMS_DIR   keeps the systems and their ccache between runs
#   REUSE=1       goes on in the systems of the last run, with their packages and build folders, and not in bare ones
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
folder=${SYSTEMS_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/clepsydra-systems}
clone=/home/clepsydra
nobody=65534:65534

fail() {
  echo "$1" >&2
  exit 1
}

# The mirror is the one that apt uses here. Where that is not Debian's, debootstrap takes its own default.
make_bare_system() {
  [ ! -d "$folder/bare" ] || return 0
  local mirror
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  echo "Making a bare Debian 13 in $folder/bare"
  rm -rf "$folder/unfinished"
  debootstrap --variant=minbase trixie "$folder/unfinished" ${mirror:+"$mirror"} >"$folder/debootstrap.log" ||
    fail "debootstrap failed. See $folder/debootstrap.log."
  mv "$folder/unfinished" "$folder/bare"
}

# Gives a system the files of the work tree that git does not ignore, and this machine's way to the network.
prepare() {
  local system=$folder/$1 owner=$2
  if [ "${REUSE:-}" != 1 ] || [ ! -d "$system" ]; then
    rm -rf --one-file-system "$system"
    cp -a "$folder/bare" "$system"
  fi
  mkdir -p "$system$clone" "$system/home/ccache" "$system/etc/ssl/certs" "$folder/ccache-$1"
  find "$system$clone" -mindepth 1 -maxdepth 1 ! -name build ! -name build-headers -exec rm -rf {} +
  # All files count as new, so that no old object is taken for current. ccache serves those that have not changed.
  git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" -c --null -T - --ignore-failed-read | tar -C "$system$clone" -x --touch
  cp /etc/resolv.conf /etc/hosts "$system/etc"
  cp "${SSL_CERT_FILE:-/etc/ssl/certs/ca-certificates.crt}" "$system/etc/ssl/certs/ca-certificates.crt"
  chown -hR "$owner" "$system/home" "$folder/ccache-$1"
}

# Runs commands in a system's clone, with none of this machine's environment but its proxies. The mounts are private to
# the call, and end with it, as do its processes.
inside() {
  local name=$1 user=$2 commands=$3 proxies
  mapfile -t proxies < <(env | grep -iE '^(https?|no)_proxy=')
  unshare --mount --pid --fork --kill-child --mount-proc="$folder/$name/proc" \
    sh -c 'mount --bind "$1" "$2" && shift 2 && exec "$@"' - "$folder/ccache-$name" "$folder/$name/home/ccache" \
    chroot --userspec="$user" "$folder/$name" \
    env -i -C "$clone" PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/home CCACHE_DIR=/home/ccache \
    JOBS="${JOBS:-1}" WERROR=ON "${proxies[@]}" bash -exc "$commands" </dev/null
}

# The README's Nth block of shell commands, but for the whole test suite.
readme_block() {
  awk -v wanted="$1" '/^```/ { within = $0 == "```sh" && ++blocks == wanted; next } within && !/^make test/' "$root/README.md"
}

try_debian() {
  prepare debian 0:0
  inside debian 0:0 "$(readme_block 1)"
  inside debian 0:0 tests/systems/main_job.sh
  inside debian 0:0 'if dpkg-query -W -f "\${Package}\n" | grep petsc; then exit 1; fi'
}

try_conda() {
  prepare conda $nobody
  cp "$(command -v micromamba)" "$folder/conda/usr/local/bin"
  micromamba config list channel_alias >"$folder/conda/home/.mambarc"
  local commands
  commands=$(readme_block 2)
  # A system that is used again keeps its environment while the file stays the same.
  if cmp -s "$root/environment.yml" "$folder/conda/installed.yml"; then
    commands=$(grep -v 'micromamba create' <<<"$commands")
  fi
  inside conda $nobody "$commands"
  cp "$root/environment.yml" "$folder/conda/installed.yml"
  inside conda $nobody 'micromamba run -n clepsydra tests/systems/main_job.sh'
}

systems=("$@")
[ $# -gt 0 ] || systems=(debian conda)
[ "$(id -u)" -eq 0 ] || fail "This needs root, for chroot. Run: sudo make test-systems"
for name in "${systems[@]}"; do
  case $name in
    debian) ;;
    conda) command -v micromamba >/dev/null || fail "micromamba is not on the PATH. Install it, or give SYSTEMS=debian." ;;
    *) fail "There is no system \"$name\". The systems are debian and conda." ;;
  esac
done

mkdir -p "$folder"
make_bare_system
for name in "${systems[@]}"; do
  "try_$name"
  echo "$name: built, and gave the known answers"
done
echo "${#systems[@]} passed, 0 failed"
