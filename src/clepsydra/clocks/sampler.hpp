#pragma once

#include <cstddef>
#include <cstdint>
#include <variant>

#include "clepsydra/clocks/composition_rejection.hpp"
#include "clepsydra/clocks/direct.hpp"
#include "clepsydra/clocks/first_reaction.hpp"
#include "clepsydra/clocks/first_to_fire.hpp"
#include "clepsydra/clocks/mixed.hpp"
#include "clepsydra/clocks/next_reaction.hpp"

namespace clepsydra {

// Any one of the samplers, which all have these verbs. A clock has a rate or a deadline, and may change between them.
class Sampler {
 public:
  explicit Sampler(SamplerKind kind);

  SamplerKind kind() const { return static_cast<SamplerKind>(chosen_.index()); }

  // Calls `action` with the sampler itself, so that a hot loop can choose once and not at each verb.
  template <class Action>
  decltype(auto) visit(Action&& action) {
    return std::visit(std::forward<Action>(action), chosen_);
  }

  // Null when the sampler is of another kind.
  template <class Kind>
  Kind* as() {
    return std::get_if<Kind>(&chosen_);
  }

  // Makes the ids below `clocks` ready and disabled. Nothing that came before has any effect on later draws.
  void reset(std::size_t clocks) {
    visit([&](auto& sampler) { sampler.reset(clocks); });
  }

  // Makes more ids ready, in constant time for each on average.
  void grow(std::size_t clocks) {
    visit([&](auto& sampler) { sampler.grow(clocks); });
  }

  // Enables an exponential clock or changes its rate, which must be finite. The rate 0 disables it.
  void set_rate(ClockId id, double rate, double now, Random& random) {
    visit([&](auto& sampler) { sampler.set_rate(id, rate, now, random); });
  }

  // Enables or moves a clock whose time is known. Equal times ring by lowest rank, and inf never rings.
  void set_deadline(ClockId id, double time, std::uint64_t rank) {
    visit([&](auto& sampler) { sampler.set_deadline(id, time, rank); });
  }

  void disable(ClockId id, double now) {
    visit([&](auto& sampler) { sampler.disable(id, now); });
  }

  // The caller may drop the answer because something else comes first, and ask again from that time.
  Ring next(double now, Random& random) {
    return visit([&](auto& sampler) { return sampler.next(now, random); });
  }

  // Spends the clock's draw. The caller must set or disable that clock before it calls next() again.
  void fire(ClockId id) {
    visit([&](auto& sampler) { sampler.fire(id); });
  }

 private:
  // In the order of SamplerKind.
  std::variant<FirstReaction, FirstToFire, NextReaction, Direct, CompositionRejection, Mixed> chosen_;
};

}  // namespace clepsydra
