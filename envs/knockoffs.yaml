# For the knockoff benchmarks only. knockoffs.post-deploy.sh adds this project's own code.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - c-compiler
  - pip
  - pip:
      - cffi==2.1.1
      - clarabel==0.11.1
      - cvxpy==1.9.4
      - Cython==3.3.2
      - highspy==1.16.1
      - jlc-choldate==0.4
      - knockpy==1.3.5
      - llvmlite==0.50.0
      - networkx==3.6.1
      - numba==0.68.1
      - numpy==2.4.6
      - osqp==1.1.3
      - pycparser==3.12
      - qdldl==0.1.9.post1
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - scs==3.4.0
      - sparsediffpy==0.10.0
      - tqdm==4.70.2
