site_name: simkit
theme: {name: readthedocs, highlightjs: false}
use_directory_urls: false
markdown_extensions: [tables, pymdownx.superfences, {pymdownx.highlight: {use_pygments: true, noclasses: true}}]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
nav:
  - index.md
  - tutorial.md
  - Guides:
      - guides/networks.md
      - guides/sales-histories.md
      - guides/spreadsheets.md
      - guides/best-policy.md
      - guides/fronts.md
      - guides/what-if.md
      - guides/hand-on-results.md
      - guides/continuous-time.md
      - guides/own-python.md
      - guides/testing.md
      - guides/plan-spare-parts.md
      - guides/retail-season.md
      - guides/catalogue.md
      - guides/long-runs.md
      - guides/compare-algorithms.md
  - Reference:
      - reference/model-file.md
      - reference/metrics.md
      - reference/command.md
      - reference/api.md
      - reference/optimisers.md
      - reference/histories.md
      - reference/tables.md
      - reference/season.md
      - reference/spare-parts.md
      - reference/result-files.md
      - reference/checkpoints.md
      - reference/limits.md
  - Background:
      - background/timing.md
      - background/noise.md
      - background/search.md
      - background/validation.md
      - background/speed.md
      - background/published-studies.md
      - background/season.md
      - background/spare-parts.md
      - background/catalogue.md
      - background/architecture.md
