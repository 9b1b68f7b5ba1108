// How a large family becomes one row or one line.
//
// Only a family of places has a total that was worked out in each run, and so has an interval. For any other, the most
// that can be said is the sum or the range of its members' means.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "clepsydra/results.hpp"
#include "clepsydra/structure/families.hpp"

namespace clepsydra {

// The measure that is the sum of a folded group of places. Null where there is none.
const LevelResult* total_of(const Results& results, const PartGroup& places);

// With each large family of places replaced by its total, and each of transitions by the sum of its members' means.
Results with_totals(const Results& results);

// The least, the greatest and the sum of those means that exist. All are absent when none does.
struct MemberMeans {
  double least = absent, most = absent, sum = absent;

  void add(const Estimate& estimate);
  std::string sum_text() const;    // "1,234 in all"
  std::string range_text() const;  // "0.5 to 1.25"
  std::string percent_text() const;
};

template <class Part, class Figure>
MemberMeans means_of(std::span<const Part> members, Figure figure) {
  MemberMeans means;
  for (const Part& member : members) means.add(std::invoke(figure, member));
  return means;
}

// A sentence that explains the folded rows, or nothing where there are none.
std::string folding_note(const Results& results);

}  // namespace clepsydra
