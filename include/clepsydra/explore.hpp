// A live page, on which the answers follow sliders and the token game can be played (docs/explore.md).
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "clepsydra/pictures.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra {

struct ModelToExplore {
  Model model;
  RunOptions options;  // `precision`, `rare`, `out`, `interrupt` and `progress` are not for a page
};

struct ExploreOptions {
  // The model's file, which is watched. Without one, the page gives its command as a call in Python.
  std::filesystem::path file;
  // What that command must repeat, such as {"--seed", "7"}. The value of a flag is empty.
  std::vector<std::pair<std::string, std::string>> arguments;
  DrawOptions draw;
};

// It serves the page on 127.0.0.1 from threads of its own, until it is destroyed. The process then ignores SIGPIPE.
class Explorer {
 public:
  // `load` is called now, and on another thread whenever the file or one that the model names has changed. Throws
  // ModelError when the first model or its options are wrong, and RunError when there is no port to listen on.
  explicit Explorer(std::function<ModelToExplore()> load, ExploreOptions options = {});
  Explorer(const Explorer&) = delete;
  Explorer& operator=(const Explorer&) = delete;
  ~Explorer();

  // Its query holds the secret, without which no request is answered.
  const std::string& address() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace clepsydra
