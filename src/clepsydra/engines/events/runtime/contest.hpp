// Chooses what goes next within an instant, by the order of semantics/instant.hpp.
#pragma once

#include <vector>

#include "clepsydra/engines/events/machine/programs.hpp"
#include "clepsydra/engines/events/runtime/allocator.hpp"

namespace clepsydra::events {

class Contest {
 public:
  explicit Contest(const Net& net) : allocator_(net) {}

  void reset(const Run& run);

  // Takes the winner out of the ready set, which must not be empty, and gives its program. It is no_program when all
  // that are ready have the weight 0, or must wait for units.
  ProgramId choose(Run& run) {
    const ContenderId only = run.ready.only_member();
    const ProgramId program = only == no_contender ? no_program : run.programs->unopposed[only];
    if (program != no_program) {
      run.ready.clear_only_member();
      return program;
    }
    if (!run.ready.is_within(equals_)) return choose_among_several(run);
    return run.programs->unopposed[run.ready.take_any(run.draws.for_choices())];
  }

 private:
  struct Rival {
    ContenderId id{};
    std::uint32_t binding = nobody;  // where its tokens are in `bindings_`, if they were picked to weigh it
    double weight = 0;
  };

  void find_equals(const Run& run);
  const Allocator::Job* allocate(Run& run);
  void note_doubts(Run& run, const Rival& winner);
  ProgramId choose_among_several(Run& run);
  void enter(ContenderId id, double priority, double weight, std::uint32_t binding);
  void weigh(Run& run, ContenderId contender);
  const Rival& pick_by_weight(Run& run) const;
  const Rival& pick_by_race(Run& run);

  std::uint64_t equals_ = 0;   // a bit for each contender with the default priority and weight
  std::vector<Rival> rivals_;  // of the highest priority
  std::vector<TokenId> bindings_;
  Allocator allocator_;
  std::vector<Rival> in_line_;  // those that it was asked about
  std::span<const Allocator::Job> line_;
  double top_priority_ = 0;
  std::vector<double> unspent_draws_;  // by contender, in a paired run
};

}  // namespace clepsydra::events
