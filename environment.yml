# conda env create -f environment.yml; conda activate gr-sinecross; ./run demo
name: gr-sinecross
channels: [conda-forge, nodefaults]
dependencies:
  # To build.
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - eigen
  - gmp
  - libboost-devel
  - libhwy
  - nlohmann_json
  - pybind11
  - pip
  - scikit-build-core
  # To run. Add gnuradio-grc for Companion, and gnuradio-osmosdr for radios.
  - gnuradio-core >=3.10
  - matplotlib-base
  - numpy
  - pyqt =5
  - pyqtgraph
  - pyserial
  - pysoundfile
  - scipy
  - threadpoolctl
  - charset-normalizer
  - ijson
  - lazy-loader
  - tqdm
  # To test.
  - hypothesis
  - mpmath
  - pytest
  - pytest-timeout
  - pytest-xdist
  - pyyaml
  - pip: ["-r requirements/test.txt"]
