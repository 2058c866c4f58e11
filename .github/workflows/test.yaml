name: Test

on:
  push:
    branches: ["**"]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: tests/cluster-tools/go.mod
          cache: false
      - uses: actions/cache@v4
        with:
          path: target/cluster/bin
          key: cluster-${{ runner.os }}-${{ hashFiles('tests/cluster-tools/*') }}
      - run: rustup default 1.95
      - run: .ci/run

  flux:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: tests/flux-tools/go.mod
          cache: false
      - uses: actions/cache@v4
        with:
          path: target/cluster/bin
          key: flux-${{ runner.os }}-${{ hashFiles('tests/cluster-tools/*', 'tests/flux-tools/*') }}
      - run: rustup default 1.95
      - run: make test-flux

  node:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    # The virtual machine is made from Debian's packages, and needs a network namespace with a tap.
    container:
      image: rust:1.95-bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: tests/cluster-tools/go.mod
          cache: false
      - uses: actions/cache@v4
        with:
          path: target/cluster/bin
          key: node-${{ runner.os }}-${{ hashFiles('tests/cluster-tools/*') }}
      - run: apt-get update && apt-get install -y --no-install-recommends qemu-system-x86 iproute2 e2fsprogs
      - run: make test-node

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: docker build --tag odrl-operator .
      - name: Check the example with it
        run: docker run --rm --volume "$PWD/deploy/example:/example:ro" odrl-operator check /example
