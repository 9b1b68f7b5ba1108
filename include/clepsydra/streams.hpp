// What happens inside runs, as batches of columns that the caller pulls (docs/streams.md).
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// In a batch, a place, a transition, a type or a variable is its position in one of these lists. They have each member
// of a family, so only for a model with no family are the positions those of the model's own lists.
struct StreamNames {
  std::vector<std::string> places, transitions, types;
  std::vector<std::string> variables;  // of all the transitions. The first is empty, for a token that has none.

  // A token is its id, which counts in order of creation. This gives the name from its file, or else that number.
  std::function<std::string(std::uint64_t)> token;
  bool tokens_have_names = false;
  bool cases_have_names = false;  // Tokens have names, and no attribute `case` stands in for their ids.

  // What a batch's `attributes` are. One that holds labels has them here, and its values are positions among them.
  struct Attribute {
    std::string name;
    std::string heading;  // in a table: its name, or "token.NAME" where the stream has a column of that name
    std::vector<std::string> labels;
  };
  std::vector<Attribute> attributes;

  // Of CaseEvents: the resources of a job, with " + " between. The list grows as the stream meets new choices.
  std::vector<std::string> resources;
};

// A column for each of StreamNames::attributes. It has NaN for a token whose type lacks that attribute.
using AttributeColumns = std::vector<std::vector<double>>;

// Each row is a finished stay of a typed token.
struct TokenVisits {
  std::vector<std::uint64_t> run, token_id;
  std::vector<std::uint32_t> token_type, place;
  std::vector<double> start_time, duration;
  std::vector<std::uint64_t> visit_number;
  AttributeColumns attributes;  // as they were during the stay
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

// Each row is one typed token of a firing: one that the transition names, or that it takes with no name.
struct FiringTokens {
  std::vector<std::uint64_t> run;
  std::vector<std::uint64_t> firing;  // how many firings of any transition came before it in the run
  std::vector<std::uint32_t> transition;
  std::vector<double> firing_time;
  std::vector<std::uint32_t> variable;
  std::vector<std::uint32_t> place;  // where the token was found, or where it is made
  std::vector<std::uint64_t> token_id;
  AttributeColumns attributes;  // as they were just before the firing, or as the token was made
};

// Each row is a timed firing on a typed token, of a transition that is not silent. Times are the model's own.
struct CaseEvents {
  std::vector<std::uint64_t> run;
  std::vector<double> case_id;  // the token's attribute `case` where it has one, and otherwise its id
  std::vector<std::uint32_t> transition;
  std::vector<double> start, end;
  std::vector<std::uint32_t> resource;  // those that the job really held, in StreamNames::resources
  AttributeColumns attributes;          // as in FiringTokens, but without `case`
};

// How the rows of CaseEvents are written in a log.
struct LogLabels {
  explicit LogLabels(const Model& model);

  // For each transition: its activity, empty when it is silent; and the resources that it may use, with " + " between.
  std::vector<std::string> activities, resources;

  // Where the model has a `start_date`, its time t is `origin + t * unit` seconds after 1970 UTC.
  bool has_dates = false;
  double origin = 0, unit = 1;
  int utc_offset = 0;  // of `start_date`, in seconds
  std::string time_zone;
  // How far the wall clock is ahead of UTC, at so many seconds after 1970. It follows `time_zone` through summer time.
  std::function<int(double)> offset_at;
};

// An empty list lets everything through. A type includes its descendants, and a family its members.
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

  const StreamNames& names() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

extern template class Stream<TokenVisits>;
extern template class Stream<PlacePopulation>;
extern template class Stream<TransitionFiring>;
extern template class Stream<FiringTokens>;
extern template class Stream<CaseEvents>;

}  // namespace clepsydra
