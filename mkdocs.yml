site_name: Screen-T-Rex
use_directory_urls: false # so that the site opens from a folder, without a server
hooks: [docs/mkdocs_hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

# Paths start at the repository's root: see the hook.
nav:
  - Home: README.md
  - Getting started:
      - Tutorial: docs/tutorial.md
      - Recipes: docs/recipes.md
      - Method: docs/method.md
      - Glossary: docs/glossary.md
  - Running:
      - Inputs: docs/inputs.md
      - Kinds of trait: docs/traits.md
      - Config: config/README.md
      - Cluster: docs/cluster.md
      - Troubleshooting: docs/troubleshooting.md
      - Upgrading: docs/upgrading.md
  - Results:
      - Report: docs/report.md
      - Outputs: docs/outputs.md
      - Cis mapping: docs/cis.md
      - Gene tests: docs/genes.md
      - Fine-mapping: docs/fine-mapping.md
      - Summary statistics: docs/summary-statistics.md
      - The next questions: docs/questions.md
  - Python:
      - From Python: docs/python.md
      - API reference: docs/api.md
  - Methods and evidence:
      - The method in detail: docs/method-details.md
      - Quality control: docs/quality-control.md
      - Relatedness: docs/relatedness.md
      - Validation: docs/validation.md
      - The validation's scenarios: docs/validation-scenarios.md
      - Performance: docs/performance.md
      - Paper: docs/paper.md
  - Contributing:
      - Architecture: docs/architecture.md
      - How it is computed: docs/computation.md
      - Benchmarks: benchmarks/results.md

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., workflow]
          options:
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
