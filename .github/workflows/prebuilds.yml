# Builds and tests a prebuild on each platform, then packs them all into one tarball.
name: prebuilds

on:
  workflow_dispatch:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  host:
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
      - run: npm ci
      - run: npm run prebuilds
      - run: npx tsc -p bench
      - run: npx jest
        env:
          PREBUILDS_ONLY: 1
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.os }}
          path: prebuilds

  musl:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: >
          docker run --rm --volume "$PWD:/source" --workdir /source node:20-alpine sh -c
          'apk add g++ make python3 && npm ci && npm run prebuilds && npx tsc -p bench && PREBUILDS_ONLY=1 npx jest'
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-musl-${{ matrix.os }}
          path: prebuilds

  pack:
    needs: [host, musl]
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      # Without scripts, since prepack would replace the prebuilds with this platform's alone.
      - run: npm pack --ignore-scripts
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: fastcache-*.tgz
