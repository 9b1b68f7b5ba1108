#pragma once

#include <stdexcept>

namespace clepsydra {

// The model, a data file or the call is wrong. The command line exits with status 2.
class ModelError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A run could not go on. The command line exits with status 1.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace clepsydra
