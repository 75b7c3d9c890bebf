# `mkdocs build` writes the manual to site/, and `mkdocs serve` shows it while you edit.
site_name: ddtwa
site_description: Simulate large open spin ensembles from a few lines of YAML.
use_directory_urls: false

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The hooks make index.md from README.md, config.md from config/README.md, and fitting.md from fitting.ipynb.
hooks: [tools/site_hooks.py]
watch: [README.md, config/README.md, ddtwa]

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - From arrays to a fit: fitting.md
      - Examples: examples.md
  - Guides:
      - Describing an experiment: models.md
      - Operators, jumps and modes: operators.md
      - Atoms with more levels: levels.md
      - Measurements: measurements.md
      - Can I trust it?: accuracy.md
      - Plots, figures and claims: plots.md
      - Working in Python: python.md
      - Very many spins: classes.md
      - Clusters of spins: spin_clusters.md
      - Radiating atoms: radiation.md
      - Spectra: spectrum.md
      - The workflow: workflow.md
      - Computing clusters: cluster.md
      - Upgrading: upgrading.md
  - Reference:
      - Config: config.md
      - Python: api.md
      - Commands: commands.md
      - Input files: files.md
      - Result files: format.md
      - Exact solvers: exact.md
      - Limits: limits.md
  - Background:
      - The method: method.md
      - Estimators and errors: estimators.md
      - The paper's figures: gallery.md
      - Our choices: choices.md
      - Performance: performance.md
  - Contributing: contributing.md

theme:
  name: material
  font: false # The reader's own fonts, so that a page fetches nothing.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  palette: {primary: indigo, accent: indigo}
extra_css: [assets/site.css]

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
          paths: [.]
          options:
            docstring_section_style: list
            line_length: 100
            members: false
            merge_init_into_class: false
            separate_signature: true
            show_root_heading: true
            show_source: false
