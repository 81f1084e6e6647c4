# This workflow has not been run on GitHub, and the tests have not been run on Windows or macOS.
name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements*.txt
      - run: .ci/run
        env:
          # The runner comes with Chrome, so .ci/run installs no browser.
          CHROMIUM: /usr/bin/google-chrome

  library:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: macos-latest
          - os: windows-latest
            # This test sends POSIX signals to a process and to its group.
            leave-out: -k "not test_ctrl_c_stops_a_run"
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements*.txt
      - run: python -m pip install -r requirements.txt -r requirements-dev.txt
      # tests/book builds the whole book and reads it in a browser, which the job above does.
      - run: >-
          python -m pytest bootlib bootlib_teaching tests --ignore tests/book
          --numprocesses auto --dist loadfile ${{ matrix.leave-out }}
        env:
          OMP_NUM_THREADS: "1"
