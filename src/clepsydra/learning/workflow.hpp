// The net that one case passes through, with no time in it.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/learning/process_tree.hpp"

namespace clepsydra::learning {

// A case begins as one token in place 0, and has finished when no token is left.
//
// In a discovered net, a place with several ways out has only silent ones, each with no other input: every choice is
// made at once, and no activities race.
struct Workflow {
  struct Place {
    std::string name;
    bool on_branch = false;  // its tokens are made by a split, and are not the case's own
    bool has_shares = true;  // false where the marking decides among its ways out, as in a user's net it may
  };
  struct Transition {
    std::vector<std::uint32_t> inputs, outputs;  // a place stands once for each token
    ActivityId activity = none;                  // none is silent
    std::string name;                            // of a silent one, and of any in a user's net

    bool is_silent() const { return activity == none; }
  };

  std::vector<Place> places;
  std::vector<Transition> transitions;
  bool has_one_token = false;  // in every marking, so that "the step before" has a meaning

  std::uint32_t add_place(std::string name, bool on_branch = false) {
    places.push_back({std::move(name), on_branch});
    return places.size() - 1;
  }
  // For each place, the transitions that take from it.
  std::vector<std::vector<std::uint32_t>> ways_out() const;
};

// `words` holds a short name for each activity. Both nets are sound.
Workflow workflow_of(const ProcessTree& tree, const std::vector<std::string>& words);
Workflow discover_follows(Variants finished, Variants unfinished, double noise, const std::vector<std::string>& words,
                          const Overlaps& overlaps = {});

}  // namespace clepsydra::learning
