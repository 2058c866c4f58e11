# Copy this to .github/workflows/ in your application's repository, and the script beside it to .github/policy-review.
# Set the repository variable ODRL_OPERATOR_GIT to the URL of your copy of odrl-operator.
name: Policy review

on:
  pull_request:
    paths: ["config/**", "deploy/**", "*compose*.y*ml"]

permissions:
  contents: read
  pull-requests: write

env:
  # The application's folder.
  APP: .
  # Which config to compare, if the application runs several: the --name of `diff --app`.
  NAME: ""
  # A test file, or a folder of them. Leave it empty if there is none.
  TESTS: ""
  SOURCE: ${{ vars.ODRL_OPERATOR_GIT }}

jobs:
  review:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2
      - name: Find the newest odrl-operator
        id: source
        run: |
          head=$(git ls-remote --exit-code "$SOURCE" HEAD)
          echo "commit=${head%%[[:space:]]*}" >>"$GITHUB_OUTPUT"
      - id: cache
        uses: actions/cache/restore@v4
        with:
          path: ~/.cargo/bin/odrl-operator
          key: odrl-operator-${{ steps.source.outputs.commit }}
      - name: Install
        if: steps.cache.outputs.cache-hit != 'true'
        env:
          COMMIT: ${{ steps.source.outputs.commit }}
        run: |
          rustup default 1.95
          cargo install --locked --git "$SOURCE" --rev "$COMMIT" odrl-operator
      # At once, since a job that fails saves no cache at its end.
      - uses: actions/cache/save@v4
        if: steps.cache.outputs.cache-hit != 'true'
        with:
          path: ~/.cargo/bin/odrl-operator
          key: ${{ steps.cache.outputs.cache-primary-key }}
      - name: Check, test and compare
        id: review
        run: .github/policy-review write "$RUNNER_TEMP/review.md"
      - name: Summarise
        if: ${{ !cancelled() && steps.review.outcome != 'skipped' }}
        run: cat "$RUNNER_TEMP/review.md" >>"$GITHUB_STEP_SUMMARY"
      # A pull request from a fork may not comment, and has only the summary.
      - name: Comment
        if: >-
          !cancelled() && steps.review.outcome != 'skipped'
          && github.event.pull_request.head.repo.full_name == github.repository
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.number }}
        run: .github/policy-review post "$RUNNER_TEMP/review.md"
