# All that a build needs, with no root. See docs/install.md.
name: clepsydra
channels:
  - conda-forge
  - nodefaults
dependencies:
  # Tools
  - ccache
  - clangxx
  - cmake >=3.22
  - graphviz
  - make
  - ninja
  - pip
  - python =3.13
  # Libraries. Those that break their interface with each major version stop at the last one that was tried.
  - cli11
  - cpp-httplib
  - eigen <6
  - fast_float
  - fmt <13
  - howardhinnant_date
  - libboost-headers
  - libhwy
  - libiconv
  - libklu
  - libsbml
  - libutf8proc
  - libzip
  - nlohmann_json
  - nlopt
  - pugixml
  - sundials <8
  - tomlplusplus
  - tzdata
  - xbyak  # optional, and of use only on x86-64
  - yaml
  - zlib
  # For the tests
  - expat
  - gmock
  - gtest
variables:
  CC: clang
  CXX: clang++
  # With this, scripts/setup.sh installs nothing, and CMake looks in the environment first.
  CLEPSYDRA_PACKAGES: conda
