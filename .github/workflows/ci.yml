name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # The first answer. docs/gating.md has a workflow for code in another repository.
  gate:
    name: Quick gate
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
          fetch-depth: 2
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: pip install tox
      # A pull request is checked out as a merge, whose first parent is the branch that it targets.
      - run: tox -e gate -- --against HEAD^1
        if: github.event_name == 'pull_request'
      - run: tox -e gate
        if: github.event_name != 'pull_request'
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
        python: ["3.11", "3.12", "3.13", "3.14"]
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
