# What check-installs.sh and check-platforms.sh both use.

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
PATH="$root/node_modules/.bin:$PATH"

fail() { echo "FAILED: $*" >&2; exit 1; }
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2; fail "$*"; }; }

# project NAME: enters a new, empty project.
project() {
  echo "== $1"
  cd "$(mktemp -d "$work/project.XXXX")"
  echo '{ "private": true }' >package.json
  cp "$root"/test/install/* .
}

# prints TEXT COMMAND...: the command prints just that, and no warning.
prints() {
  local output
  output=$("${@:2}" 2>&1) || fail "${*:2}: $output"
  [ "$output" = "$1" ] || fail "${*:2} printed '$output', not '$1'"
}

# unpack PACKAGE: the folder of a package from npm, whatever platform it is for.
unpack() {
  local folder
  folder=$(mktemp -d "$work/tool.XXXX")
  (cd "$folder" && tar -xzf "$(npm pack --silent "$1")")
  echo "$folder/package"
}

# conda_node VERSION [PLATFORM]: the folder of conda-forge's Node.
conda_node() {
  local folder
  folder="$(mktemp -d "$work/tool.XXXX")/node"
  node "$root/scripts/conda-forge.js" "$folder" "nodejs=$1" "${@:2}" && echo "$folder"
}

# arm64_node ARGUMENT...: runs Debian's Node 20 for arm64, under qemu.
arm64_node() { qemu-aarch64 -L "$work/arm64" "$work/arm64/usr/bin/node" "$@"; }

install_arm64_node() {
  quietly mmdebstrap --mode=chrootless --variant=extract --architectures=arm64 --include=nodejs trixie "$work/arm64"
  [ -e "$work/arm64/lib" ] || ln -s usr/lib "$work/arm64/lib"
}
