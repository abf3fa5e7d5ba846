# Sets up the engine with the Python of a stock QGIS for Windows and for macOS, and estimates the example with it.
# This workflow has never been run. When it has passed, change the table at the end of docs/qgis.md.
name: QGIS plugin

on:
  workflow_dispatch:
  pull_request:
    paths: ["qgis_plugin/**", "pyproject.toml", ".ci/try-plugin.py", ".github/workflows/plugin.yml"]

permissions:
  contents: read

jobs:
  set-up-and-estimate:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, install: choco install qgis-ltr --yes --no-progress }
          - { os: windows-latest, install: choco install qgis --yes --no-progress }
          - { os: macos-latest, install: brew install --cask qgis }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install QGIS
        run: ${{ matrix.install }}
      - name: Install the plugin, set up the engine, draw and estimate
        run: python .ci/try-plugin.py
