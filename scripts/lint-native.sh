#!/usr/bin/env bash
# clang-format and clang-tidy on all the C++, tests included.
set -euo pipefail
cd "$(dirname "$0")/.."

clang-format --dry-run --Werror native/*/*.{h,cc} test/core/*.{h,cc}

defines=$(node -p "JSON.parse(fs.readFileSync('native/sources.gypi')).defines.map((name) => '-D' + name).join(' ')")
# shellcheck disable=SC2086
printf '%s\n' native/*/*.cc test/core/*.cc | xargs -P 2 -I {} clang-tidy --quiet {} -- -std=c++17 -Wall -Wextra \
  $defines -I native -isystem node_modules/node-addon-api -isystem node_modules/node-api-headers/include
