#!/usr/bin/env bash
# Runs what a Linux x64 machine can run of the prebuilds that `npm run pack:all` has left in prebuilds/.
# For Debian, with micromamba and: wine wine64 musl qemu-user mmdebstrap
#
#   scripts/check-platforms.sh [x64] [musl] [arm64] [windows]
set -euo pipefail
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

[ -e "$root/prebuilds/win32-x64/fastcache.node" ] || fail "run 'npm run pack:all' first"
export PREBUILDS_ONLY=1

# enter NAME: a copy of the checkout, without the addon that was built for it.
enter() {
  echo "== $1"
  cd "$(mktemp -d "$work/copy.XXXX")"
  cp -a "$root"/{package.json,jest.config.js,README.md,LICENSE,docs,dist,build-modules,prebuilds,bench,test,node_modules} .
}

# add PACKAGE: another platform's part of a tool, at the version that is installed of that tool.
add() {
  mkdir -p "node_modules/${1%/*}"
  mv "$(unpack "$1@$(node -p "require('./node_modules/$2/package.json').version")")" "node_modules/$1"
}

suite() {
  quietly "$@"
  grep '^Tests:' "$work/log"
}

x64() {
  enter "Linux x64: the suite"
  suite node node_modules/jest/bin/jest.js
}

musl() {
  enter "Linux x64 with musl: a call and two workers, under Bun"
  mkdir libraries
  gcc -shared -fPIC -nostdlib -o libraries/ld-linux-x86-64.so.2 test/install/musl-shim.c
  ln -s "$(g++ -print-file-name=libstdc++.so.6)" "$(g++ -print-file-name=libgcc_s.so.1)" libraries
  bun="$(unpack @oven/bun-linux-x64-musl@1.5.0)/bin/bun"
  prints native env LIBC=musl LD_LIBRARY_PATH="$PWD/libraries" "$bun" test/install/smoke.cjs
}

arm64() {
  enter "Linux arm64: a call, two workers and the tests that start no process, under qemu"
  add @unrs/resolver-binding-linux-arm64-gnu unrs-resolver
  install_arm64_node
  prints native arm64_node test/install/smoke.cjs
  suite arm64_node node_modules/jest/bin/jest.js --runInBand test/{shared,lru,members,state}.test.js
}

windows() {
  enter "Windows x64: a renamed executable, and the suite, under wine"
  export WINEPREFIX="$work/wine" WINEDEBUG=-all
  quietly wine winecfg -v win10
  add @unrs/resolver-binding-win32-x64-msvc unrs-resolver
  add @esbuild/win32-x64 esbuild
  bin="$(conda_node 20.20.0 win-64)"
  node "$root/scripts/zig.js" cc -target x86_64-windows-gnu -shared test/install/wine-shim.c -ladvapi32 \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
  cp "$bin/node.exe" "$bin/renamed.exe"
  # Node under wine can write to a file that it has inherited, but not to a pipe.
  in_wine() {
    local status=0
    wine "$@" </dev/null >"$work/output" 2>&1 || status=$?
    tr -d '\r' <"$work/output"
    return $status
  }
  prints native in_wine "$bin/renamed.exe" test/install/smoke.cjs
  suite in_wine "$bin/node.exe" node_modules/jest/bin/jest.js
}

[ $# -gt 0 ] || set -- x64 musl arm64 windows
(cd "$root" && quietly tsc -p bench)
for platform in "$@"; do "$platform"; done
echo "Each of these works."
