#!/usr/bin/env bash
# Lists the C++ files that the linters read.
find include src python tests examples benchmarks -name '*.cpp' -o -name '*.hpp' | sort
