site_name: aquibank
strict: true
theme: readthedocs
hooks: [docs/hooks.py]
exclude_docs: "*.py\n__pycache__"
validation: {anchors: warn, omitted_files: warn, unrecognized_links: warn}
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_root_toc_entry: false
            show_bases: false
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            docstring_section_style: list
            docstring_options: {returns_multiple_items: false, returns_named_value: false, warn_missing_types: false}
            # The first gives dataclasses their constructors, so that the second can hide those that the engine calls.
            extensions: [dataclasses, "docs/hooks.py:AsCalled"]
nav:
  - index.md
  - tutorial.md
  - Describe your system: [data.md, agency.md, recipes.md, banks.md, basin.md, droughts.md]
  - Ask your question:
      [studies.md, policies.md, tuning.md, uncertainty.md, alternatives.md, assessment.md, plan.md, operating.md,
      calibration.md, report.md]
  - Program it: [notebook.md, extending.md, stepping.md]
  - Reference:
      - glossary.md
      - reference/scenario.md
      - reference/today.md
      - reference/files.md
      - reference/model.md
      - reference/terms.md
      - reference/signals.md
      - reference/rules.md
      - reference/methods.md
      - reference/commands.md
      - reference/outputs.md
      - reference/api.md
      - reference/paper.md
      - reference/speed.md
      - reference/machines.md
      - reference/upgrading.md
