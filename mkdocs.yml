site_name: lanczos-pascal
use_directory_urls: false
hooks: [scripts/site/site_pages.py]
theme: {name: material, font: false}
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [workflow]
          options: {show_source: false, show_root_heading: true, show_root_full_path: false}
nav:
  - index.md
  - Learn: [method.md, choosing.md, tutorial.md, examples.md]
  - Use: [usage.md, models.md, quenches.md, disorder.md, formats.md, workflow.md, configuration.md, clusters.md]
  - Reference: [functions.md, commands.md, keys.md]
  - Methods: [propagation.md, engine.md, closure.md, typicality.md, performance.md]
  - The paper: [paper.md, record.md]
  - Develop: [architecture.md, CONTRIBUTING.md]
