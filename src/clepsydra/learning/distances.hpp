// How far apart two sets of cases are.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "clepsydra/learning/cases.hpp"

namespace clepsydra::learning {

// What the distances need of a log.
struct Profile {
  explicit Profile(std::span<const Case> cases);

  std::map<std::array<ActivityId, 3>, double> trigrams;  // `none` is the blank that pads a trace
  std::vector<double> durations;                         // in hours, sorted
};

// How often an activity was done, and the hours since the event before it.
struct ActivityTally {
  double count = 0, hours = 0;
};
void tally_gaps(std::span<const Case> cases, std::vector<ActivityTally>& tallies);

std::vector<double> sorted_hours_of(std::span<const Case> cases);

// Real cases, to be compared with simulated ones.
struct HeldCases {
  // `now` is when the log was cut.
  HeldCases(std::span<const ObservedCase> cases, double now);

  // Whether so many are unfinished that whole simulated cases would not compare with them.
  bool is_cut() const { return !windows.empty(); }
  // Then each simulated case is seen for only as long as one real case was. There must be as many of each.
  std::vector<Case> cut_alike(const EventLog& simulated) const;

  Profile profile;
  std::vector<double> windows;  // in seconds
};

// Adds to `parts` what falls to each activity: the middle one of a trigram, or else the one that is not a blank.
double ngram_distance(const Profile& a, const Profile& b, std::vector<double>* parts = nullptr);

// The area between the distribution functions of two sorted samples.
double earth_movers_distance(std::span<const double> a, std::span<const double> b);

double mean_of(std::span<const double> values);
// Linear between the values of a sorted sample.
double quantile_of(std::span<const double> sorted, double share);

}  // namespace clepsydra::learning
