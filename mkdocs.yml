site_name: glmgen_py
site_description: Exact, fast trend filtering for Python
use_directory_urls: false # so that the site also opens from a folder
hooks: [docs/site_hooks.py]
watch: [README.md, glmgen_py]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/site_docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            line_length: 88
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Learn:
      - install.md
      - tutorial.md
      - comparison.md
      - glossary.md
  - Worked examples:
      - jobs/case-counts.md
      - jobs/climate.md
      - jobs/prices.md
      - jobs/spectra.md
      - jobs/predictors.md
      - jobs/map.md
  - Guides:
      - Decomposing a series: decompose.md
      - Fitting and predicting: fitting.md
      - Choosing lambda: selection.md
      - Bands and change points: uncertainty.md
      - Terms and robust losses: models.md
      - Additive models: additive.md
      - Grids and graphs: grids.md
      - Many series: many-series.md
      - Dates, tables and plots: python.md
      - The command line: cli.md
  - For R users:
      - from-r.md
      - agreement-with-r.md
  - Reference:
      - api.md
      - convergence.md
      - solvers.md
      - limits.md
      - saved-fits.md
      - performance.md
      - algorithms.md
      - contributing.md
