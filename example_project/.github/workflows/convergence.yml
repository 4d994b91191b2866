# Copy this file, and set the repository variable PYTEST_MMS to where you keep pytest-mms:
# a path, or a URL of the form git+https://...
name: convergence

on:
  push:
  pull_request:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

jobs:
  convergence:
    runs-on: ubuntu-latest
    env:
      PYTEST_MMS: ${{ vars.PYTEST_MMS }}
      # At night, every ladder that can be continued gets one more level.
      DEEPEN: ${{ github.event_name == 'schedule' && 1 || 0 }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: pip install . matplotlib "$PYTEST_MMS"
      - run: >-
          pytest --mms-require-baseline --mms-deepen="$DEEPEN"
          --mms-markdown="$GITHUB_STEP_SUMMARY" --mms-html=convergence.html
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: convergence
          path: convergence.html
