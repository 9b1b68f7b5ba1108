// One stochastic run that the caller moves on, looks into, copies and changes (docs/streams.md).
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// Pausing, reading and copying do not change the run. After a RunError it cannot go on.
class LiveRun {
 public:
  using Values = std::vector<std::pair<std::string, double>>;
  struct Token {
    std::string type;
    Values attributes;  // id, born and entered come first
  };

  // It is run `first_run` of the seed, at time 0. The horizon may be left out. `changeable` names the parameters and
  // resources that set() may change.
  explicit LiveRun(const Model& model, const RunOptions& options = {}, const std::vector<std::string>& changeable = {});
  // A copy has the same future, until one of the two is changed or reseeded.
  LiveRun(const LiveRun& other);
  LiveRun& operator=(const LiveRun& other);
  LiveRun(LiveRun&&) noexcept;
  LiveRun& operator=(LiveRun&&) noexcept;
  ~LiveRun();

  // Makes every firing up to and at `time`. RunOptions::interrupt ends it early; `progress` is called as in run().
  void advance_to(double time);
  // Advances to the next instant at which something fires. Returns false when there is none before the horizon.
  bool step();

  double time() const;
  bool stopped() const;                                     // by the model's `stop`
  Values marking() const;                                   // places, links and measures
  Values firings() const;                                   // by transition, since time 0
  std::vector<Token> tokens(std::string_view place) const;  // of a typed place, in order of arrival

  // Changes a place's count, or a changeable parameter or resource, from now on.
  void set(std::string_view name, double value);
  // Gives it another future. Clocks with a rate draw again; a delay that is running keeps its end.
  void reseed(std::uint64_t seed, std::uint64_t run = 0);

  // Advances to the horizon, and reports on the whole run.
  Results finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace clepsydra
