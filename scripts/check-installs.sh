#!/usr/bin/env bash
# Installs the committed package in every supported way, outside the checkout, as a new user would.
# For Linux on x64, after `npm ci`. It needs micromamba, the Debian packages that .ci/run lists, and a Node that
# is one file, as the official builds are. With --all, it also makes the slow installs from git, and runs the
# suite on each version of Node.
set -euo pipefail
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

# falls_back FIX [FLAG...] SCRIPT: the script runs on the pure engine, after one warning that names the fix.
falls_back() {
  [ "$(node "${@:2}" 2>warnings)" = js ] || fail "${*:2} did not run on the pure engine: $(cat warnings)"
  [ "$(grep -c FASTCACHE_NO_ADDON warnings)" = 1 ] && grep -qF -- "$1" warnings || fail "warnings: $(cat warnings)"
}

without_compiler() { PATH="$work/bare" "$@"; }
mkdir "$work/bare"
for tool in node npm sh; do ln -s "$(command -v $tool)" "$work/bare"; done

# repack NAME COMMAND: a copy of the tarball, changed by a command inside it.
repack() {
  mkdir "$work/$1" && tar -xzf "$tarball" -C "$work/$1"
  (cd "$work/$1/package" && eval "$2")
  tar -czf "$work/$1.tgz" -C "$work/$1" package
}

echo "== npm pack replaces a stale prebuild"
git clone --quiet "$root" "$work/source"
cd "$work/source"
cp -a "$root/node_modules" .
mkdir prebuilds/linux-x64 && echo stale >prebuilds/linux-x64/stale.node
FASTCACHE_CROSS=arm64 quietly npm pack --pack-destination "$work"
tarball=$(echo "$work"/fastcache-*.tgz)
prints 'package/prebuilds/linux-arm64/fastcache.glibc.node
package/prebuilds/linux-x64/fastcache.glibc.node' sh -c "tar -tzf '$tarball' | grep '[.]node$' | sort"

echo "== the prebuilds are stripped, and need at most GLIBCXX_3.4.25 and GLIBC_2.28"
for binary in prebuilds/*/*.node; do
  if readelf --sections "$binary" | grep -F .symtab; then fail "$binary is not stripped"; fi
  for most in GLIBCXX_3.4.25 GLIBC_2.28; do
    needed=$(objdump -T "$binary" | grep -oE "${most%_*}_[0-9.]+" | sort -V | tail -n 1)
    echo "   $binary: $needed"
    printf '%s\n' "$needed" "$most" | sort -VC || fail "$binary needs $needed"
  done
done

echo "== publint and attw"
quietly publint --strict "$tarball"
quietly attw "$tarball"

project "the tarball, with no scripts and no compiler"
quietly without_compiler npm install --ignore-scripts "$tarball"
prints native node smoke.cjs
prints native node --disallow-code-generation-from-strings smoke.cjs

echo "== TypeScript, import and require"
quietly tsc --strict --noEmit --target es2022 --module esnext --moduleResolution bundler imports.mts
cp imports.mts required.cts
quietly tsc --strict --target es2022 --module node16 imports.mts required.cts
prints 'native 3,3,4,5 hits=1 true' node -e "import('./imports.mjs').then(({ report, memoize }) =>
  console.log(report, String(memoize === require('./required.cjs').memoize)))"

echo "== esbuild, with the package external and bundled"
quietly esbuild smoke.cjs --bundle --platform=node --external:fastcache --outfile=external.cjs
prints native node external.cjs
quietly esbuild smoke.cjs --bundle --platform=node --outfile=bundled.cjs
falls_back --external:fastcache bundled.cjs
echo "import { engine } from 'fastcache'; console.log(engine)" >engine.mjs
quietly esbuild engine.mjs --bundle --platform=node --format=esm --outfile=bundled.mjs
falls_back --external:fastcache bundled.mjs

echo "== flags that forbid addons, and the fixes that the warning names"
falls_back 'without --no-addons' --no-addons engine.mjs
permission=(--experimental-permission "--allow-fs-read=$PWD/*")
falls_back --allow-fs-read=/etc/alpine-release "${permission[@]}" engine.mjs
falls_back --allow-addons "${permission[@]}" --allow-fs-read=/etc/alpine-release engine.mjs
prints native node --no-warnings "${permission[@]}" --allow-fs-read=/etc/alpine-release --allow-addons engine.mjs

echo "== a startup snapshot and a single executable, likewise"
echo "console.log(require('fastcache').engine)" >engine.cjs
quietly esbuild engine.cjs --bundle --platform=node --outfile=inside.cjs
outside="console.log(require('node:module').createRequire(process.execPath)('fastcache').engine)"
falls_back 'A startup snapshot' --build-snapshot inside.cjs
echo "require('node:v8').startupSnapshot.setDeserializeMainFunction(() => $outside)" >restored.cjs
echo "$outside" >outside.cjs
cp "$(node -p process.execPath)" host
quietly ./host --build-snapshot restored.cjs
prints native ./host --snapshot-blob snapshot.blob
for main in inside outside; do
  echo "{ \"main\": \"$main.cjs\", \"output\": \"sea.blob\", \"disableExperimentalSEAWarning\": true }" >sea.json
  quietly ./host --experimental-sea-config sea.json
  cp host "$main"
  quietly npm exec --yes -- postject@1.0.0-alpha.6 "$main" NODE_SEA_BLOB sea.blob \
    --sentinel-fuse NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2
done
./inside 2>&1 | grep -c 'A single executable' >/dev/null || fail "the executable printed $(./inside 2>&1)"
prints native ./outside

echo "== a browser bundle, in headless Chromium"
quietly esbuild imports.mts --bundle --platform=browser --outfile=browser.js
echo '<body><script src="browser.js"></script>' >page.html
flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
  --disable-component-update --disable-sync "--user-data-dir=$work/chromium")
[ "$(id -u)" != 0 ] || flags+=(--no-sandbox)
page=$(timeout 120 chromium "${flags[@]}" --dump-dom "file://$PWD/page.html" 2>/dev/null)
[[ $page == *'js 3,3,4,5 hits=1'* ]] || fail "the page was $page"

echo "== the arm64 prebuild, under qemu"
install_arm64_node
prints native arm64_node smoke.cjs

# npm 12 needs a newer Node.
node_24="$(conda_node 24.16.0)/bin"
clients=("$(unpack npm@10)/bin/npm-cli.js" "$(unpack npm@12)/bin/npm-cli.js" "$(unpack pnpm@10)/bin/pnpm.cjs")
npm_10() { node "${clients[0]}" "$@"; }
npm_12() { PATH="$node_24:$PATH" node "${clients[1]}" "$@"; }
pnpm_10() { node "${clients[2]}" "$@"; }

for manager in npm_10 npm_12 pnpm_10; do
  project "the tarball, by $manager"
  quietly "$manager" install "$tarball"
  prints native node smoke.cjs
done

project "no prebuilds and no compiler; then the fix that the warning names"
repack unbuilt 'rm -r prebuilds'
quietly without_compiler npm_10 install "$work/unbuilt.tgz"
falls_back 'npm rebuild fastcache' smoke.cjs
quietly npm_10 rebuild fastcache
prints native node smoke.cjs

project "another platform's binary and no compiler"
repack foreign 'mv prebuilds/linux-arm64/* prebuilds/linux-x64'
quietly without_compiler npm install "$work/foreign.tgz"
falls_back 'npm rebuild fastcache' smoke.cjs

if [ "${1:-}" != --all ]; then
  echo "These installs work. --all tries the slow ones too."
  exit
fi

for manager in npm_12 pnpm_10; do
  project "no prebuilds, and $manager blocks the script; then the fix that the warning names"
  quietly "$manager" install "$work/unbuilt.tgz"
  falls_back 'npx node-gyp' smoke.cjs
  npm_config_yes=true quietly sh -c "$(grep -o "npx node-gyp[^']*" warnings)"
  prints native node smoke.cjs
done

for command in 'npm_10 install' 'npm_12 install --allow-git=root --dangerously-allow-all-scripts' \
  'pnpm_10 add --dangerously-allow-all-builds'; do
  project "a git URL, by $command"
  # shellcheck disable=SC2086
  quietly $command "git+file://$work/source"
  prints native node smoke.cjs
done

cd "$work/source"
quietly tsc -p bench
for version in 20.20.2 22.22.3 24.16.0; do
  echo "== the suite on Node $version, with the x64 prebuild"
  other_node="$(conda_node "$version")/bin/node"
  PREBUILDS_ONLY=1 quietly "$other_node" node_modules/jest/bin/jest.js
  grep '^Tests:' "$work/log"
done
echo "Every install works."
