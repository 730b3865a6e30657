# micromamba create -f environment.yml, or conda env create -f environment.yml, from this folder.
# The packages come from pyproject.toml, so that there is one list of them.
name: mppdp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .[notebooks,test]
