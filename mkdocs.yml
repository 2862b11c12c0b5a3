site_name: pgnlm
site_description: A speckle filter for polarimetric radar
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true}

hooks: [docs/generate.py]
exclude_docs: |
  generate.py
  __pycache__/

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            # Some docstrings are completed from the parameter table when they are imported.
            force_inspection: true
            docstring_options: {warnings: false, returns_multiple_items: false, returns_named_value: false}
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            show_signature: false
            filters: ["!^_"]

nav:
  - Getting started: index.md
  - Tutorials:
      - In Python: tutorial.md
      - In SNAP: snap-tutorial.md
  - How to:
      - inputs.md
      - guides.md
      - outputs.md
      - series.md
      - compare.md
      - features.md
      - maps.md
      - change.md
      - large-scenes.md
      - library.md
      - snap.md
      - upgrading.md
  - The method:
      - pgnlm-plus.md
      - method.md
      - training.md
  - Measurements:
      - accuracy.md
      - reliability.md
      - Series: measured-series.md
      - Maps and change: measured-maps.md
      - speed.md
  - Reference:
      - reference.md
      - command.md
      - parameters.md
      - products.md
      - development.md
