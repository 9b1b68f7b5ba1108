// Ctrl-C, the progress bar, and printing.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra::cli {

// While this lives, Ctrl-C ends the batch in good order, and a terminal shows a progress bar.
class Watch {
 public:
  explicit Watch(RunOptions& options);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

 private:
  bool drew_ = false;
};

// To standard output, ending with a line break. A failed write is a RunError.
void print(const std::string& text);
void print_warnings(const std::vector<std::string>& warnings);

}  // namespace clepsydra::cli
