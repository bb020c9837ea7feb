name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  emulator:
    runs-on: ubuntu-24.04
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Fetch the official MicroPython images
        run: |
          for board in RPI_PICO RPI_PICO_W; do
            curl --fail --location --output "$board.uf2" \
              "https://micropython.org/resources/firmware/$board-20260406-v1.28.0.uf2"
          done
      - run: make test-emulator IMAGE=RPI_PICO.uf2 IMAGE_W=RPI_PICO_W.uf2
