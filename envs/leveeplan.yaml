# Every library that pyproject.toml asks for, from conda. Then: pip install --no-deps .
name: leveeplan
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - exactextract>=0.2
  - geopandas>=1.2
  - h3-py>=4.1
  - highspy>=1.12
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - networkx>=3.2
  - numba>=0.60
  - numpy>=2.0.1
  - pandas>=2.2.2
  - pillow>=10
  - pyarrow>=16
  - pydantic>=2.11
  - pyogrio>=0.9
  - pyproj>=3.7
  - python-calamine>=0.3
  - pyyaml>=6.0
  - rasterio>=1.4
  - requests>=2.32.2
  - rich>=13
  - scipy>=1.17.1
  - seaborn>=0.13.2
  - shapely>=2.1
  - snakemake-minimal>=9.27,<10
  - urllib3>=2.0.2
  - pip
  - pip:
      - simcenter-dlml>=3.2,<4
      - typst>=0.14
