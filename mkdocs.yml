site_name: vitalflow
theme: readthedocs
hooks: [docs/outside_files.py]
exclude_docs: "*.py"
validation:
  anchors: warn
  omitted_files: warn
not_in_nav: project/
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 2
extra_css: [tables.css]
nav:
  - Home: index.md
  - install.md
  - Tutorials: [tutorial-watch.md, tutorial-cohort.md, tutorial-own-data.md, tutorial-own-network.md, tutorial-cluster.md]
  - results.md
  - Studies: [ecg.md, rhythm.md, separation.md, stress.md, notch.md, snore.md, activity.md, ectopy.md]
  - Tools: [recordings.md, parts.md, cohort.md, beats.md, variability.md, holter.md, monitor.md, live.md, app.md]
  - Firmware: [firmware.md, compiler.md, compiler-models.md, compiler-keras.md]
  - Running the studies: [workflow.md, experiments.md, data.md, settings.md]
  - Reference: [python.md, api.md, glossary.md]
