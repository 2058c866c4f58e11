# Copy this to .github/workflows/ in your application's repository. Set the paths below, and the repository variable
# ODRL_OPERATOR_GIT to the URL of your copy of odrl-operator.
name: Policy review

on:
  pull_request:
    paths: [deploy/policy.yaml, deploy/policy.test.yaml]

permissions:
  contents: read
  pull-requests: write

env:
  POLICY: deploy/policy.yaml
  TESTS: deploy/policy.test.yaml

jobs:
  review:
    runs-on: ubuntu-24.04
    steps:
      # The merge commit, whose first parent is the base branch.
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2
      - id: cache
        uses: actions/cache@v4
        with:
          path: ~/.cargo/bin/odrl-operator
          key: odrl-operator-0.3.0
      - name: Install
        if: steps.cache.outputs.cache-hit != 'true'
        env:
          SOURCE: ${{ vars.ODRL_OPERATOR_GIT }}
        run: |
          rustup default 1.95
          cargo install --locked --git "$SOURCE"
      - name: Check
        run: odrl-operator check --format github --deny-warnings "$POLICY"
      - name: Test
        run: odrl-operator test --format github --coverage "$TESTS"
      - name: Compare
        run: |
          old=$RUNNER_TEMP/$(basename "$POLICY")
          git show "HEAD^:$POLICY" >"$old" || old=/dev/null
          # Status 1 only says that there are differences.
          odrl-operator diff --format markdown "$old" "$POLICY" >"$RUNNER_TEMP/review.md" || [ $? = 1 ]
          cat "$RUNNER_TEMP/review.md" >>"$GITHUB_STEP_SUMMARY"
      # A pull request from a fork may not comment, and has only the summary.
      - name: Comment
        if: github.event.pull_request.head.repo.full_name == github.repository
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.number }}
        run: gh pr comment "$NUMBER" --edit-last --create-if-none --body-file "$RUNNER_TEMP/review.md"
