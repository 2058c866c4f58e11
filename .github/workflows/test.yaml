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

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: docker build --tag odrl-operator .
      - name: Check the example with it
        run: docker run --rm --volume "$PWD/deploy/example:/example:ro" odrl-operator check /example
