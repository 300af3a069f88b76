# Makes the tarball with all prebuilds, and runs the suite on its prebuild on each system.
name: prebuilds

on:
  workflow_dispatch:
  push:
    tags: ['v*']

permissions:
  contents: read

env:
  # The checkout is there for its tests. The package under test is the tarball's.
  TEST_TARBALL: >-
    npm ci --ignore-scripts && npm run prepare && tar -xzf fastcache-*.tgz --strip-components=1 &&
    npx tsc -p bench && PREBUILDS_ONLY=1 npx jest

jobs:
  pack:
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
      - run: npm ci
      - run: npm run pack:all
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: fastcache-*.tgz

  test:
    needs: pack
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - run: sh -c "$TEST_TARBALL"
        shell: bash
      - if: runner.os == 'Linux'
        name: The same on Alpine
        run: docker run --rm --volume "$PWD:/source" --workdir /source node:20-alpine sh -c "$TEST_TARBALL"
