# `make docs` copies the pages, and the files that they link to, to build/pages.
site_name: metricpack
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
strict: true
theme: { name: readthedocs, highlightjs: false }
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: README.md
  - Guides:
      - docs/guides/routing.md
      - docs/guides/planning.md
      - docs/guides/maps.md
      - docs/guides/meshes.md
      - docs/guides/papers.md
  - Topics:
      - docs/inputs.md
      - docs/tables.md
      - docs/streets.md
      - docs/encodings.md
      - docs/sets.md
      - docs/c.md
      - docs/emulators.md
      - docs/oracles.md
      - docs/planar.md
      - docs/scaling.md
      - docs/benchmarks.md
  - Reference:
      - docs/api.md
      - docs/python.md
      - docs/commands.md
      - docs/glossary.md
      - docs/format.md
      - CHANGELOG.md
  - Development:
      - CONTRIBUTING.md
      - docs/architecture.md
      - corpus/README.md
