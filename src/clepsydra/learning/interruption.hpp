// Ctrl-C for learn, validate and predict. Each does all its work on the thread that called it, so the flag belongs to
// that thread, and a long loop anywhere below can poll it.
#pragma once

#include <utility>

#include "clepsydra/results/interrupt.hpp"

namespace clepsydra::learning {

class Interruption {
 public:
  // The flag is heeded while this lives. It may be null.
  explicit Interruption(const std::atomic<bool>* flag) : outer_(std::exchange(heeded(), {flag})) {}
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption() { heeded() = outer_; }

  // Throws RunError once the flag is set.
  static void poll() { heeded().poll(); }

 private:
  static Interrupt& heeded() {
    thread_local Interrupt interrupt;
    return interrupt;
  }

  Interrupt outer_;
};

}  // namespace clepsydra::learning
