# `make docs` builds the manual into site/. docs/_site.py adds the reference, the cards that the
# pages link to, and the navigation.
site_name: percmetric
site_description: Design, rank and learn scatterplots by how people see them.
strict: true
# The site then also works from a folder, without a server.
use_directory_urls: false
hooks: [docs/_site.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  nav: {omitted_files: info, not_found: warn, absolute_links: warn}
  links: {not_found: warn, anchors: warn, absolute_links: warn, unrecognized_links: warn}

extra:
  # The pages in reading order. Any others come before the reference.
  order: [index, tutorial, gallery, plotting, colour, views, checking, optimizing, exploring, scoring, chance,
          clusters, outliers, projection, studio, training, annotating, torch, networks, formats,
          glossary, plotting-reference, reference, agreement, methods, departures, benchmarks,
          architecture, changelog]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.indexes, search.highlight]

markdown_extensions:
  - admonition
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false}
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            merge_init_into_class: true
