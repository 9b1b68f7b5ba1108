// The worker of an engine that makes its runs one after another.
#pragma once

#include <utility>

#include "clepsydra/results/engine.hpp"

namespace clepsydra {

// A Run has start(record), now(), and advance(), which returns false once the record is complete.
template <class Run>
class OneRunAtATime final : public Worker {
 public:
  template <class... Arguments>
  explicit OneRunAtATime(double until, Arguments&&... of_run)
      : run_(std::forward<Arguments>(of_run)...), until_(until) {}

  bool advance(RunSource& source) override {
    if (record_ == nullptr) {
      record_ = source.begin_run();
      if (record_ == nullptr) return false;
      run_.start(*record_);
    }
    if (run_.advance()) return true;
    source.end_run(*record_);
    record_ = nullptr;
    return true;
  }

  double progress() const override { return record_ == nullptr ? 0 : run_.now() / until_; }

 private:
  Run run_;
  double until_;
  RunRecord* record_ = nullptr;
};

}  // namespace clepsydra
