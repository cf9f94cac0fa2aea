site_name: gr-sinecross
site_dir: .build/site
theme:
  name: mkdocs
  highlightjs: false # it would be fetched from the internet
hooks: [tools/typeset.py]
markdown_extensions: [toc: {permalink: true}]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start:
      - Overview: index.md
      - idea.md
      - tutorial.md
      - install.md
  - Use:
      - blocks.md
      - examples.md
      - arrays.md
      - command.md
      - gaps.md
      - troubleshooting.md
  - Hardware:
      - edges.md
      - calibration.md
      - parameters.md
      - uno.md
  - Look up:
      - reference.md
      - streams.md
      - formats.md
  - Internals:
      - method.md
      - performance.md
      - architecture.md
      - internals.md
