name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    env:
      NUMBA_CACHE_DIR: /tmp/compiled
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: pyproject.toml
      # Each file is named by a hash of its source, so an older cache is safe to start from.
      - uses: actions/cache@v4
        with:
          path: /tmp/compiled
          key: compiled-${{ matrix.python }}-${{ github.run_id }}
          restore-keys: compiled-${{ matrix.python }}-
      - run: .ci/run
