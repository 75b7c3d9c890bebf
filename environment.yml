# The conda route: conda env create -f environment.yml && conda activate ddtwa && pip install --no-deps .
name: ddtwa
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - matplotlib>=3.9
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.0
  - platformdirs>=4
  - pydantic>=2.9
  - ruamel.yaml>=0.19
  - scipy>=1.14
  - simpleeval>=1.0
  - snakemake>=9.10,<10
  - snakemake-executor-plugin-slurm>=2.1,<3
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - typer>=0.19
  - xarray>=2025.1
