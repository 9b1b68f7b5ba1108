// Observers that turn what happens in a run into the rows of a stream.
#pragma once

#include <tuple>
#include <vector>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/streams.hpp"

namespace clepsydra {

inline auto columns_of(TokenVisits& rows) {
  return std::tie(rows.run, rows.token_id, rows.token_type, rows.place, rows.start_time, rows.duration,
                  rows.visit_number);
}
inline auto columns_of(PlacePopulation& rows) {
  return std::tie(rows.run, rows.place, rows.start_time, rows.count, rows.duration);
}
inline auto columns_of(TransitionFiring& rows) {
  return std::tie(rows.run, rows.transition, rows.firing_time, rows.interval);
}
inline auto columns_of(FiringTokens& rows) {
  return std::tie(rows.run, rows.firing, rows.transition, rows.firing_time, rows.variable, rows.place, rows.token_id);
}
inline auto columns_of(CaseEvents& rows) {
  return std::tie(rows.run, rows.case_id, rows.transition, rows.start, rows.end);
}

StreamNames stream_names(const Net& net);

// Each transition's name in a log; empty for a silent one.
std::vector<std::string> activities_of(const Net& net);

// Each throws ModelError for a filter that names nothing in the net, or that its stream does not have.
template <class Rows>
class Tap;

template <>
class Tap<TokenVisits> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> /*counts*/) override { run_ = run; }
  void visit_ended(const Visit& visit) override;

  TokenVisits rows;

 private:
  std::vector<bool> places_, types_;
  std::uint64_t run_ = 0;
};

// A count that comes and goes at one instant makes no period, and does not end the one that it interrupts.
template <>
class Tap<PlacePopulation> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> counts) override;
  void count_changed(PlaceId place, double time, double count) override;
  void run_ended() override { close_instant(); }

  PlacePopulation rows;

 private:
  struct Period {
    double start = 0, count = 0;
    double latest = 0;  // the count at this instant so far
    bool touched = false;
  };
  void close_instant();

  std::vector<bool> places_;
  std::vector<Period> periods_;
  std::vector<PlaceId> touched_;
  double instant_ = 0;
  std::uint64_t run_ = 0;
};

template <>
class Tap<TransitionFiring> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> counts) override;
  void fired(TransitionId transition, double time) override;

  TransitionFiring rows;

 private:
  std::vector<bool> transitions_;
  std::vector<double> last_firing_;
  std::uint64_t run_ = 0;
};

template <>
class Tap<FiringTokens> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> counts) override;
  void bound(TransitionId transition, VariableId variable, PlaceId place, double token_id) override;
  void fired(TransitionId transition, double time) override;

  FiringTokens rows;

 private:
  struct BoundToken {
    std::uint32_t variable;  // in StreamNames::variables
    PlaceId place;
    std::uint64_t id;
  };

  const Net& net_;
  std::vector<bool> transitions_, places_;
  std::vector<std::string> variables_;
  std::vector<BoundToken> tokens_;  // of the firing in hand
  std::uint64_t run_ = 0;
  std::uint64_t firings_ = 0;
};

// A firing that joins several tokens of one case is one row, from when the last of them came.
template <>
class Tap<CaseEvents> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> /*counts*/) override { run_ = run; }
  void worked(const Work& work) override;
  void fired(TransitionId /*transition*/, double /*time*/) override { close_firing(); }
  void run_ended() override { close_firing(); }

  CaseEvents rows;

 private:
  void close_firing();

  std::vector<bool> transitions_, types_;
  std::vector<Work> firing_;
  std::uint64_t run_ = 0;
};

}  // namespace clepsydra
