site_name: fuzzyopt
site_description: Fuzzy optimisation for Pyomo and CVXPY models, on open solvers, with verified answers
use_directory_urls: false # so that the built site also opens from a folder
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false # Pygments colours the code, so a page loads nothing from another site
extra_css: [docs/site.css]
hooks: [docs/site.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
nav:
  - Home: README.md
  - Learn:
      - Tutorial: docs/tutorial.md
      - docs/choosing.md
      - docs/glossary.md
  - How to:
      - docs/fuzzify.md
      - docs/failure-log-to-replacement-age.md
      - docs/comparing-solvers.md
  - Fuzzy models:
      - docs/programs.md
      - docs/cvxpy.md
      - docs/fuzzy-numbers.md
      - docs/methods.md
      - docs/memberships.md
      - docs/chance-constraints.md
      - docs/embedding.md
  - Judging a decision:
      - docs/risk.md
      - docs/pareto.md
      - docs/deciding.md
      - docs/optimal-value.md
      - docs/studies.md
  - Built-in models:
      - docs/containers.md
      - docs/selective-maintenance.md
      - docs/component-maintenance.md
      - docs/age-replacement.md
      - docs/replacement.md
      - docs/inventory.md
      - docs/life-cycle-cost.md
      - docs/papers.md
  - Data and results:
      - docs/case-files.md
      - docs/tables.md
      - docs/failure-logs.md
      - docs/lifetimes.md
      - docs/results.md
  - Reference:
      - Names and commands: docs/api.md
      - fuzzyopt: api/fuzzyopt.md
      - fuzzyopt.models: api/fuzzyopt.models.md
      - fuzzyopt.cvx: api/fuzzyopt.cvx.md
      - fuzzyopt.plots: api/fuzzyopt.plots.md
      - docs/statuses.md
      - solvers.md
      - docs/bibliography.md
  - The package:
      - docs/architecture.md
      - docs/performance.md
