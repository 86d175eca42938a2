# `make docs` builds the manual into site/. It loads nothing from other hosts, and works when opened from disk.
site_name: msdolfinx
site_description: Multi-phase Mullins–Sekerka flow with triple junctions, on DOLFINx

nav:
  - Home: index.md
  - First steps: [install.md, tutorial.md, gallery.md]
  - Guides:
      - guides/micrograph.md
      - guides/tomogram.md
      - guides/convergence.md
      - guides/coarsening-rate.md
      - guides/ufl.md
      - cluster.md
  - Model and method: [model.md, units.md, alloys.md, accuracy.md, alloy-method.md, topology.md, surfaces.md]
  - How far to trust it: [verification.md, performance.md, limits.md]
  - Reference:
      - command-line.md
      - case-file.md
      - api.md
      - pictures.md
      - volumes.md
      - scans.md
      - import.md
      - results.md
      - coarsening.md
      - extending.md
      - architecture.md

# With --strict, each warning fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]

extra:
  # Without a file of this name, the offline plugin would load one from another host.
  polyfills: [assets/iframe-worker.js]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # the anchors of GitHub

plugins:
  - search:
      separator: '[\s\-–,:!=\[\]()"`/]+|\.(?!\d)' # so that "Thomson" finds Gibbs–Thomson, and "Curve" msdolfinx.Curve
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false # the source is read and never imported, so DOLFINx is not needed
            extensions: [scripts/api_reference.py]
            docstring_style: google
            docstring_section_style: list
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            # Members without a docstring are left out too.
            filters: ["!^_", "!^(has_units|on_part|pictures|restart_data|voxels|wall_distances|walls_at)$"]
            inherited_members: true
            heading_level: 3
            line_length: 72
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
