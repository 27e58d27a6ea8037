name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # Debian, whose packages .ci/run names, with Node. Failover is tested in network namespaces.
    container:
      image: node:22-bookworm
      options: --init --privileged
    steps:
      - uses: actions/checkout@v5
      - run: bash .ci/run
