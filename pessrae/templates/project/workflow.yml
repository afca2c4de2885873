# Fails when a test does, when the firmware breaks a requirement, or when the design misses a target.
# assess runs the check first. The scenarios that it finds are uploaded, in results/violations.
# The design and the firmware are those that pessrae.toml states.
name: pessrae
on: [push, pull_request]

permissions:
  contents: read

env:
  # pessrae is not on PyPI. Give a git URL with a commit, or the path of a wheel in this repository.
  PESSRAE_SOURCE: SOURCE_AS_A_STRING

jobs:
  assess:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install "$PESSRAE_SOURCE" pytest
      - run: pytest
      - run: pessrae assess --out results --overwrite
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: results
          path: results
