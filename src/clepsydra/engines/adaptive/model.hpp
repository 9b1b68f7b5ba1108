// A network of counts as the adaptive method reads it. Nothing in it changes once it is made.
#pragma once

#include <vector>

#include "clepsydra/engines/counts/network.hpp"
#include "clepsydra/expr/tape.hpp"

namespace clepsydra::adaptive {

// A count that timed reactions change, and on which something depends.
struct Species {
  Slot slot = no_slot;
  Slot room = no_slot;  // the register of what its capacity leaves, if it has one
};

struct SpeciesChange {
  std::uint32_t species = 0;
  double delta = 0;
};

struct Slope {
  std::uint32_t species = 0;
  Slot value = no_slot;  // a register of the tape of slopes
};

// A timed reaction.
struct Channel {
  const counts::Reaction* reaction = nullptr;
  Slot rate = no_slot;
  std::vector<SpeciesChange> changes;
  std::vector<Slope> slopes;  // of its rate
  bool has_set = false;
};

struct LeapModel {
  // Throws ModelError for what the method cannot take.
  explicit LeapModel(const Net& net);
  LeapModel(const LeapModel&) = delete;
  LeapModel& operator=(const LeapModel&) = delete;
  ~LeapModel() = default;

  counts::Network network;
  std::vector<Species> species;
  std::vector<Channel> channels;

  // It works out every register below, in an array of values that begins with the network's slots.
  Tape tape;
  std::vector<Slot> weights;  // by immediate
  std::vector<Slot>
      levels;  // of the places and the measures, and then the busy servers and the servers of each of `served`
  std::vector<TransitionId> served;
  Slot stop = no_slot;

  Tape tape_of_slopes;
};

}  // namespace clepsydra::adaptive
