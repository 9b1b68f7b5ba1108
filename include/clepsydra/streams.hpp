// What happens inside runs, as batches of columns that the caller pulls (docs/streams.md).
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// In a batch, a place, a transition or a type is its position in the model's list of them.

// Each row is a finished stay of a typed token.
struct TokenVisits {
  std::vector<std::uint64_t> run, token_id;
  std::vector<std::uint32_t> token_type, place;
  std::vector<double> start_time, duration;
  std::vector<std::uint64_t> visit_number;
};

// Each row is a finished period of constant count.
struct PlacePopulation {
  std::vector<std::uint64_t> run;
  std::vector<std::uint32_t> place;
  std::vector<double> start_time, count, duration;
};

// Each row is a firing.
struct TransitionFiring {
  std::vector<std::uint64_t> run;
  std::vector<std::uint32_t> transition;
  std::vector<double> firing_time, interval;
};

// Each row is a timed firing on a typed token, of a transition that is not silent. Times are the model's own.
struct CaseEvents {
  std::vector<std::uint64_t> run;
  std::vector<double> case_id;  // the token's attribute `case` where it has one, and otherwise its id
  std::vector<std::uint32_t> transition;
  std::vector<double> start, end;
};

// How the rows of CaseEvents are written in a log.
struct LogLabels {
  explicit LogLabels(const Model& model);

  // For each transition: its activity, empty when it is silent; and the resources that it uses, with " + " between.
  std::vector<std::string> activities, resources;

  // Where the model has a `start_date`, its time t is `origin + t * unit` seconds after 1970 UTC.
  bool has_dates = false;
  double origin = 0, unit = 1;
  int utc_offset = 0;  // of `start_date`, in seconds
};

// An empty list lets everything through. A type includes its descendants.
struct StreamOptions {
  std::vector<std::string> places, transitions, types;
  std::size_t batch = 10'000;
};

// Simulates only as far as the caller reads, run after run, on the calling thread.
template <class Batch>
class Stream {
 public:
  Stream(const Model& model, const RunOptions& run_options, const StreamOptions& stream_options = {});
  Stream(Stream&&) noexcept;
  Stream& operator=(Stream&&) noexcept;
  ~Stream();

  // Valid until the next call. Only the last batch is short; after it comes null.
  const Batch* next();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

extern template class Stream<TokenVisits>;
extern template class Stream<PlacePopulation>;
extern template class Stream<TransitionFiring>;
extern template class Stream<CaseEvents>;

}  // namespace clepsydra
