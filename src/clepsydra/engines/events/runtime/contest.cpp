#include "clepsydra/engines/events/runtime/contest.hpp"

#include <algorithm>
#include <limits>

#include "clepsydra/engines/events/runtime/binding.hpp"
#include "clepsydra/engines/events/runtime/evaluation.hpp"
#include "clepsydra/engines/events/runtime/order_doubts.hpp"

namespace clepsydra::events {
namespace {

ContenderId longest_blocked(Run& run) {
  ContenderId longest = no_contender;
  std::uint64_t first_serial = std::numeric_limits<std::uint64_t>::max();
  run.ready.for_each([&](ContenderId id) {
    const Contender& contender = run.plan->contenders[id];
    if (!contender.is_unblocking) return;
    const std::uint64_t serial = run.clocks.progress(run.clocks.of(contender.rule).unblocked).serial;
    if (serial > first_serial) return;
    first_serial = serial;
    longest = id;
  });
  return longest;
}

}  // namespace

void Contest::reset(const Run& run) {
  unspent_draws_.assign(run.settings->paired ? run.plan->contenders.size() : 0, 0);
  find_equals(run);
}

// A toss between those whose resource is in doubt must be seen.
void Contest::find_equals(const Run& run) {
  equals_ = 0;
  if (run.settings->paired) return;
  const std::size_t first_few = std::min<std::size_t>(run.plan->contenders.size(), ReadySet::in_bits);
  for (std::size_t id = 0; id < first_few; ++id) {
    const Contender& contender = run.plan->contenders[id];
    if (contender.is_constant && contender.priority == 1 && contender.weight == 1 && !is_in_doubt(run, contender.rule))
      equals_ |= std::uint64_t{1} << id;
  }
}

[[gnu::flatten]] ProgramId Contest::choose_among_several(Run& run) {
  rivals_.clear();
  bindings_.clear();
  top_priority_ = -infinity;
  if (run.plan->can_block) {
    if (const ContenderId winner = longest_blocked(run); winner != no_contender) {
      run.ready.set(winner, false);
      return run.programs->contenders[winner].whole;
    }
  }
  if (run.plan->allocates) {
    allocator_.clear();
    in_line_.clear();
  }
  run.ready.for_each([&](ContenderId id) {
    const Contender& contender = run.plan->contenders[id];
    if (!contender.is_constant) return weigh(run, id);
    enter(id, contender.priority, contender.weight, nobody);
  });
  if (const Allocator::Job* displaced = run.plan->allocates ? allocate(run) : nullptr) {
    allocator_.displace_for(run, *displaced);
    allocator_.resume(run, *displaced);
    return run.programs->nothing;
  }
  if (rivals_.empty()) return no_program;

  const Rival& winner = unspent_draws_.empty() ? pick_by_weight(run) : pick_by_race(run);
  run.ready.set(winner.id, false);
  if (rivals_.size() > 1 && is_in_doubt(run, run.plan->contenders[winner.id].rule)) note_doubts(run, winner);
  if (winner.binding == nobody) return run.programs->contenders[winner.id].whole;
  for (const Allocator::Job& job : line_) {
    if (!job.is_displaced && in_line_[job.id].id == winner.id) allocator_.displace_for(run, job);
  }
  const std::size_t variables = run.rule(run.plan->contenders[winner.id].rule).effect.variables.size();
  std::copy_n(bindings_.data() + winner.binding, variables, run.firing.binding.begin());
  return run.programs->contenders[winner.id].once_bound;
}

// Enters those in line who may go. It gives a displaced job, if that goes before all the rivals.
[[gnu::noinline]] const Allocator::Job* Contest::allocate(Run& run) {
  line_ = allocator_.decide(run);
  const Allocator::Job* displaced = nullptr;
  for (const Allocator::Job& job : line_) {
    if (!job.may_go) continue;
    if (!job.is_displaced) {
      enter(in_line_[job.id].id, job.priority, in_line_[job.id].weight, in_line_[job.id].binding);
    } else if (displaced == nullptr) {
      displaced = &job;
    }
  }
  return displaced != nullptr && displaced->priority >= top_priority_ ? displaced : nullptr;
}

[[gnu::noinline]] void Contest::note_doubts(Run& run, const Rival& winner) {
  const std::size_t warnings = run.record->warnings.size();
  for (const Rival& rival : rivals_)
    note_lost_toss(run, run.plan->contenders[winner.id].rule, run.plan->contenders[rival.id].rule);
  if (run.record->warnings.size() > warnings) find_equals(run);
}

void Contest::enter(ContenderId id, double priority, double weight, std::uint32_t binding) {
  if (priority < top_priority_ || weight == 0) return;
  if (priority > top_priority_) rivals_.clear();
  top_priority_ = priority;
  Rival& rival = rivals_.emplace_back();
  rival.id = id;
  rival.binding = binding;
  rival.weight = weight;
}

// The weight of one that is outranked is not read, unless it holds a place in a line.
[[gnu::noinline]] void Contest::weigh(Run& run, ContenderId contender) {
  const RuleId id = run.plan->contenders[contender].rule;
  const Rule& rule = run.rule(id);
  if (run.plan->contenders[contender].is_resuming) return allocator_.add_displaced_jobs(run, id);
  const TokenId* binding = nullptr;
  std::uint32_t position = nobody;
  if (rule.is_weighed_on_tokens()) {
    position = static_cast<std::uint32_t>(bindings_.size());
    bindings_.resize(bindings_.size() + rule.effect.variables.size());
    bind_first(run, id, bindings_.data() + position);
    binding = bindings_.data() + position;
  }
  const double priority = value_of(run, id, rule.priority.code, "priority", binding);
  if (priority < top_priority_ && !rule.is_allocated) return;
  const double weight = amount_of(run, id, rule.weight.code, "weight", binding);
  if (weight == infinity) fail(run, id, "its weight is infinite");
  if (!rule.is_allocated) return enter(contender, priority, weight, position);
  if (weight == 0) return;
  allocator_.add_waiting(run, id, in_line_.size(), priority, binding);
  in_line_.push_back({contender, position, weight});
}

const Contest::Rival& Contest::pick_by_weight(Run& run) const {
  if (rivals_.size() == 1) return rivals_[0];
  double total = 0;
  for (const Rival& rival : rivals_) total += rival.weight;
  const double target = total * run.draws.for_choices().uniform();
  // Counting those that end before the target takes no branch on a coin toss.
  std::size_t passed = 0;
  double reached = 0;
  for (const Rival& rival : std::span(rivals_).first(rivals_.size() - 1)) {
    reached += rival.weight;
    passed += reached <= target ? 1 : 0;
  }
  return rivals_[passed];
}

// In paired runs, rivals race on exponential draws that the losers keep, as in the next reaction method. Then a tie
// with a third transition does not change which of two rivals wins.
[[gnu::noinline]] const Contest::Rival& Contest::pick_by_race(Run& run) {
  const auto time_to_win = [&](const Rival& rival) {
    return std::min(unspent_draws_[rival.id] / rival.weight, std::numeric_limits<double>::max());
  };
  for (const Rival& rival : rivals_) {
    double& draw = unspent_draws_[rival.id];
    if (!(draw > 0)) draw = run.draws.for_clocks(run.plan->contenders[rival.id].rule).exponential();
  }
  const Rival& winner = *std::ranges::min_element(rivals_, {}, time_to_win);
  const double elapsed = time_to_win(winner);
  for (const Rival& rival : rivals_) unspent_draws_[rival.id] -= rival.weight * elapsed;
  unspent_draws_[winner.id] = 0;
  return winner;
}

}  // namespace clepsydra::events
