# The versions of requirements.txt. screen-trex.post-deploy.sh adds this project's own code.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - bgen==1.10.3
      - cyvcf2==0.35.0
      - filelock==4.6.2
      - gffutils==0.14
      - Jinja2==3.1.6
      - jsonschema==4.26.0
      - llvmlite==0.50.0
      - matplotlib==3.11.2
      - msprime==1.4.4
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pgenlib==0.95.1
      - pyarrow==26.0.1
      - pysam==0.24.1
      - PyYAML==6.0.5
      - scipy==1.17.1
      - snakemake==9.27.2
      - threadpoolctl==3.8.0
