name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm

      # `npm test` installs system packages only as root.
      - name: Install the tools that the tests use
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --yes git-lfs gnupg openssh-server locales language-pack-de xvfb
          sudo localedef -i de_DE -f UTF-8 de_DE.UTF-8

      # On Windows, where code-server does not run, this includes the desktop suite and leaves out the browser.
      - run: npm test

      - name: Desktop suite (Linux)
        if: runner.os == 'Linux'
        run: xvfb-run --auto-servernum npm run test:desktop
      - name: Desktop suite (macOS)
        if: runner.os == 'macOS'
        run: npm run test:desktop

      - run: npm run package

      - name: Keep the screenshots of failures
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: failures-${{ matrix.os }}
          path: out/failures
          if-no-files-found: ignore
