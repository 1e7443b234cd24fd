name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      matrix:
        node: [20, 24]
    # .ci/run installs Debian packages, as root.
    container:
      image: node:${{ matrix.node }}-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v4
        with:
          # test/compatibility runs the released code, which it takes from the history.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  eventstoredb:
    name: The ledger contract on a real KurrentDB
    runs-on: ubuntu-latest
    timeout-minutes: 15
    services:
      kurrentdb:
        image: docker.kurrent.io/kurrent-lts/kurrentdb:26.0.3
        env:
          KURRENTDB_INSECURE: 'true'
          KURRENTDB_CLUSTER_SIZE: '1'
          KURRENTDB_RUN_PROJECTIONS: None
          KURRENTDB_TELEMETRY_OPTOUT: 'true'
        ports: ['2113:2113']
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - run: npm ci
      - run: curl --fail --retry 60 --retry-delay 1 --retry-all-errors http://127.0.0.1:2113/health/live
      - run: npx jest test/contract/ledger-store-eventstoredb.test.ts
        env:
          GRANTBOOK_TEST_EVENTSTORE_URL: kurrentdb://127.0.0.1:2113?tls=false

  compose:
    name: The image and the compose file
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - run: echo "GRANTBOOK_MASTER_KEY=$(openssl rand -base64 32)" > .env
      - run: docker compose up --build --wait
      - run: curl --fail http://127.0.0.1:4000/.well-known/openid-configuration
      - if: failure()
        run: docker compose logs
