site_name: geoloc
site_description: Find the provably best place for a facility on real streets.
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - Start: [tutorial.md, tutorial-study.md, app.md, objectives.md]
  - Inputs: [place-names.md, streets.md, people.md, matrices.md, osmnx-and-folium.md]
  - Questions: [rules.md, travel-times.md, transit.md, one-way-streets.md, several-sites.md, plans.md, standards.md, catchments.md, scenarios.md, choice.md, groups.md, obnoxious.md, paths.md]
  - outputs.md
  - studies.md
  - Reference: [commands.md, api.md, reference.md, combinations.md, limits.md, upgrading.md]
  - Inside: [methods.md, solvers.md, performance.md, architecture.md]
strict: true
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions: [tables, toc, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: true, warn_missing_types: false}
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
