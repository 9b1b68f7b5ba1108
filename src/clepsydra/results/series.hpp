// The results that have a value for each token: stays, latencies, waits, exits and tallies.
//
// An engine adds each value to just one bin, which says all that is known of it: a stay in this place, that this action
// ended, of a token with this label. A result is a series, which is the sum of some bins. So a wait costs a run nothing
// beyond the stay that it is part of.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clepsydra/results/grouping.hpp"

namespace clepsydra {

using Bin = std::uint32_t;

struct Series {
  enum class Kind : std::uint8_t { stay, latency, wait, exit, tally };

  Kind kind = Kind::stay;
  std::uint32_t part = 0;  // the place, the type, the action, the type or the tally
  TransitionId exit{};
  std::vector<Bin> bins;
  std::vector<Bin> negative_bins;  // these hold the sizes of the values below 0
  // One with a label is a part of the last series of its kind and part that has none.
  std::optional<std::string> label;
  bool is_a_guess = false;  // see Grouping

  // As in the JSON, such as "tallies.wait.by.urgent".
  std::string path(const Net& net) const;
};

// Where a token of a type that is never made or destroyed can be.
struct Whereabouts {
  TypeId type = no_type;
  PlaceId place = nowhere;  // With nowhere, an action has so many for each of its jobs.
  TransitionId action{};
  double tokens = 1;

  const std::string& name(const Net& net) const {
    return place != nowhere ? net.places[place].name : net.transitions[action].name;
  }
};

// Each of the bins that it gives is the first of a few: one for the tokens without a label, and then one for each
// label.
class SeriesLayout {
 public:
  explicit SeriesLayout(const Net& net);

  std::size_t bins() const { return bins_; }
  // All but the whole stays and latencies, which have columns of their own.
  const std::vector<Series>& series() const { return series_; }
  const std::vector<Whereabouts>& whereabouts() const { return whereabouts_; }
  const std::vector<Bin>& all_stays(PlaceId place) const { return all_stays_[place]; }
  const std::vector<Bin>& all_lives(TypeId own_type) const { return all_lives_[own_type]; }

  // What `--by` splits stays and lives by.
  const Grouping& grouping() const { return grouping_; }
  bool splits(PlaceId place) const;
  Bin stay_bin(PlaceId place) const { return stay_bins_[place]; }
  // That of the wait, where the transition is an action and this is the place that it waits in.
  Bin stay_bin(PlaceId place, TransitionId taker) const;
  // These are followed by those of each further type. The first is for tokens that no transition destroyed.
  Bin life_bin() const { return life_bin_; }
  Bin life_bin(TransitionId exit) const { return exit_bins_.empty() ? 0 : exit_bins_[exit]; }
  std::uint32_t bins_of_a_life() const { return 1 + grouping_.size(); }

  // A tally has no bin for tokens without a label, and two for each group: the second is for negative values.
  Bin tally_bin(std::size_t tally) const { return tally_bins_[tally]; }
  const Grouping& grouping_of(std::size_t tally) const { return tally_groupings_[tally]; }

 private:
  Bin add_bins(std::size_t count);
  bool may_have_label(TypeId type) const;
  void add_series(const Series& whole, const std::vector<Bin>& firsts, bool is_split);
  void add_stays();
  void add_lives();
  void add_tally(std::uint32_t tally);

  const Net* net_;
  Bin bins_ = 0;
  Grouping grouping_;
  std::vector<Series> series_;
  std::vector<Whereabouts> whereabouts_;
  std::vector<std::vector<Bin>> all_stays_, all_lives_;
  std::vector<Bin> stay_bins_;              // by place
  std::vector<Bin> wait_bins_, exit_bins_;  // by transition
  Bin life_bin_ = 0;
  std::vector<Bin> tally_bins_;
  std::vector<Grouping> tally_groupings_;
};

// The place of an action's first typed input, or else nowhere.
PlaceId waiting_place(const Net& net, const Net::Transition& transition);

}  // namespace clepsydra
