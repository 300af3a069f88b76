#!/usr/bin/env bash
# The core's tests under ThreadSanitizer and under AddressSanitizer with UBSan, then a fuzz of the addon under
# the latter two. For Linux with g++.
#
#   scripts/sanitize.sh [seed] [calls]
set -euo pipefail
cd "$(dirname "$0")/.."

for sanitizers in thread address,undefined; do
  out="build-${sanitizers%%,*}"
  cmake -S . -B "$out" -DCMAKE_CXX_FLAGS=-O1 -DFASTCACHE_SANITIZE="$sanitizers" --log-level=WARNING
  cmake --build "$out" --parallel 2
  # g++ 12's sanitizers cannot start under the wide address randomization of newer kernels.
  setarch --addr-no-randomize ctest --test-dir "$out" --output-on-failure
done

npx cmake-js compile --out build-fuzz/build --log-level warn --parallel 2 \
  --CDFASTCACHE_SANITIZE=address,undefined --CDCMAKE_CXX_FLAGS=-D_GLIBCXX_ASSERTIONS
# libstdc++ is preloaded too, or ASan cannot intercept exceptions. Node itself leaks at exit.
setarch --addr-no-randomize env FASTCACHE_PREBUILD="$PWD/build-fuzz" ASAN_OPTIONS=detect_leaks=0 \
  LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  node --expose-gc test/fuzz/addon.js "${1:-1}" "${2:-1000000}"
