// A thread that is joined when it is destroyed, as std::jthread is. Apple's standard library long had none.
#pragma once

#include <functional>
#include <thread>
#include <utility>

namespace clepsydra {

class JoiningThread {
 public:
  explicit JoiningThread(std::function<void()> work) : thread_(std::move(work)) {}
  JoiningThread(JoiningThread&&) = default;
  ~JoiningThread() {
    if (thread_.joinable()) thread_.join();
  }

 private:
  std::thread thread_;
};

}  // namespace clepsydra
