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
  - results.md
  - Analyse a recording:
      [tutorial-watch.md, recordings.md, ecg.md, rhythm.md, beats.md, ectopy.md, holter.md, variability.md, stress.md, separation.md,
       snore.md, notch.md, activity.md, monitor.md, tutorial-cohort.md, cohort.md, parts.md, live.md, app.md, python.md, api.md]
  - Reproduce and experiment:
      [workflow.md, data.md, tutorial-cluster.md, settings.md, experiments.md, tutorial-own-data.md, tutorial-own-network.md]
  - Build firmware: [firmware.md, compiler.md, compiler-models.md, compiler-keras.md]
  - glossary.md
