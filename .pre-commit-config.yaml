# The hooks use the tools of the `lint` extra, as .ci/run does. Commit with that environment active.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, markdown]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^wirefield/.*\.py$
        pass_filenames: false
      - id: lint-imports
        name: the layers of imports
        entry: lint-imports
        language: system
        files: ^(wirefield/.*\.py|pyproject\.toml)$
        pass_filenames: false
