name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # The first answer. To gate your own code, add `-- --solver MODULE:NAME` or `-- --fitter ...`.
  gate:
    name: Quick gate
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: pip install tox
      - run: tox -e gate
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: gate
          path: reports/latest/

  ci:
    name: Claims, tests and lint on Python ${{ matrix.python }}
    needs: gate
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: report-${{ matrix.python }}
          path: reports/latest/
