# Conda supplies Python; the packages and their versions come from pyproject.toml and constraints.txt.
name: copulabook
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book,cluster,dev,lab]
