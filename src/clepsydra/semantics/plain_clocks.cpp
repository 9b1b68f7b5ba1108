#include "clepsydra/semantics/plain_clocks.hpp"

#include <algorithm>

#include "clepsydra/expr/instant.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::semantics {
namespace {

std::vector<std::uint64_t> arrivals_of(const Binding& tokens, const TokenMarking& marking) {
  std::vector<std::uint64_t> arrivals;
  for (const Handle token : tokens) {
    if (token < marking.tokens.size()) arrivals.push_back(marking.tokens[token].arrival);
  }
  return arrivals;
}

}  // namespace

std::optional<double> draw_delay(const Expr& delay, const Binding& tokens, TokenMarking& marking, Dice& dice) {
  std::optional<double> drawn = marking.read(delay, tokens, dice);
  while (drawn && *drawn < 0 && redraws_negative(delay)) drawn = marking.read(delay, tokens, dice);
  const bool is_below_by_rounding = drawn && *drawn < 0 && is_same_instant(marking.now + *drawn, marking.now);
  return is_below_by_rounding ? 0 : drawn;
}

bool PlainClocks::holds_tokens() const {
  return std::ranges::any_of(shape_->variables, [](const auto& variable) { return variable.place != nowhere; });
}

bool PlainClocks::is_by_match() const {
  const auto found =
      std::ranges::count_if(shape_->variables, [](const auto& variable) { return variable.place != nowhere; });
  if (transition().servers == Servers::per_match) return found > 0;
  return transition().servers == Servers::infinite && found == 1 && has_one_token_to_a_clock(transition());
}

std::vector<VariableId> PlainClocks::tokens_that_remember() const {
  std::vector<HeldToken> held;
  for (VariableId id = 0; id < shape_->variables.size(); ++id) {
    const TokenShape::Variable& variable = shape_->variables[id];
    if (variable.place == nowhere) continue;
    held.push_back({id, net_->places[variable.place].type != no_type, variable.is_input && !variable.is_put_back});
  }
  return semantics::tokens_that_remember(held);
}

// Two clocks of one transition cannot hold the same input, whether that is a token or a link.
bool PlainClocks::conflict(const Binding& a, const Binding& b) const {
  if (is_by_match()) return a == b;
  for (VariableId i = 0; i < a.size(); ++i) {
    for (VariableId j = 0; j < b.size(); ++j) {
      if (a[i] == b[j] && shape_->variables[i].is_input && shape_->variables[j].is_input) return true;
    }
  }
  for (const Net::LinkTerm& one : transition().links_deleted) {
    for (const Net::LinkTerm& other : transition().links_deleted) {
      const bool is_same_way = a[one.ends[0]] == b[other.ends[0]] && a[one.ends[1]] == b[other.ends[1]];
      const bool is_reversed = a[one.ends[0]] == b[other.ends[1]] && a[one.ends[1]] == b[other.ends[0]];
      if (one.link == other.link && (is_same_way || (is_reversed && !net_->links[one.link].directed))) return true;
    }
  }
  return false;
}

void PlainClocks::disable(PlainClock clock) {
  if (!is_remembered(transition().memory) || !clock.left) return;
  clock.left = delay_on_return(transition().memory, *clock.drawn, *clock.left);
  remembered.push_back(std::move(clock));
  std::ranges::sort(remembered, {}, &PlainClock::first_start);
}

template <class Test>
void PlainClocks::disable_if(std::vector<PlainClock>& clocks, Test test) {
  for (const PlainClock& clock : clocks) {
    if (test(clock)) disable(clock);
  }
  std::erase_if(clocks, test);
}

void PlainClocks::preempt(const Allowance& allowance, TokenMarking& marking, Dice& dice) {
  std::vector<Binding> free = allowance.matches;
  std::vector<Binding> first;
  while (static_cast<double>(first.size()) < allowance.servers && !free.empty()) {
    first.push_back(marking.first(*shape_, free, dice));
    std::erase_if(free, [&](const Binding& match) { return conflict(match, first.back()); });
  }
  // Untyped tokens are all alike, so which of them a clock has makes no difference beside a typed one.
  const auto typed_part = [&](Binding tokens) {
    const auto is_untyped = [&](Handle token) {
      return token < marking.tokens.size() && marking.tokens[token].type == no_type;
    };
    const auto is_typed = [&](Handle token) { return token < marking.tokens.size() && !is_untyped(token); };
    if (std::ranges::any_of(tokens, is_typed)) std::erase_if(tokens, is_untyped);
    return tokens;
  };
  disable_if(running, [&](const PlainClock& clock) {
    return std::ranges::count(first, typed_part(clock.tokens), typed_part) == 0;
  });
}

// A clock that will be remembered for its tokens keeps them, so that it comes back before any newcomer.
void PlainClocks::shed_newest() {
  PlainClock clock = std::move(running.back());
  running.pop_back();
  const bool has_memory = is_remembered(transition().memory) && !exponential_rate(*net_, transition());
  if (!has_memory || transition().preempt || is_by_match() || tokens_that_remember().empty())
    return disable(std::move(clock));
  if (clock.left) clock.left = delay_on_return(transition().memory, *clock.drawn, *clock.left);
  paused.push_back(std::move(clock));
}

void PlainClocks::run(PlainClock clock, TokenMarking& marking, std::uint64_t steps) {
  clock.order = {marking.read(transition().priority, clock.tokens), id_, steps};
  running.push_back(std::move(clock));
}

void PlainClocks::start(const Binding& tokens, TokenMarking& marking, Dice& dice, std::uint64_t steps) {
  const std::vector<VariableId> keepers = tokens_that_remember();
  const auto waits_for_these = [&](const PlainClock& old) {
    return std::ranges::all_of(keepers, [&](VariableId variable) { return old.tokens[variable] == tokens[variable]; });
  };
  PlainClock clock;
  if (const auto old = std::ranges::find_if(remembered, waits_for_these); old != remembered.end()) {
    clock = std::move(*old);
    remembered.erase(old);
  } else {
    clock.first_start = ++starts_;
    if (!exponential_rate(*net_, transition())) clock.drawn = draw_delay(transition().pace, tokens, marking, dice);
    clock.left = clock.drawn;
  }
  clock.tokens = tokens;
  clock.arrivals = arrivals_of(tokens, marking);
  run(std::move(clock), marking, steps);
}

// An exponential clock has no age. Where its tokens have no server to keep either, a new one is as good as the old.
void PlainClocks::renew_memoryless(const Allowance& allowance, TokenMarking& marking, std::uint64_t steps) {
  running.clear();
  if (!(allowance.servers > 0)) return;
  copies_ = holds_tokens() ? 1 : allowance.servers;
  for (const Binding& match : allowance.matches) run({match}, marking, steps);
}

void PlainClocks::review(const Allowance& allowance, TokenMarking& marking, Dice& dice, std::uint64_t steps) {
  if (exponential_rate(*net_, transition()) && (is_by_match() || !holds_tokens()))
    return renew_memoryless(allowance, marking, steps);

  marking.work.spend(static_cast<double>(running.size()) * allowance.matches.size());
  const auto has_lost_its_match = [&](const PlainClock& clock) {
    for (std::size_t open = shape_->listed; open < clock.tokens.size(); ++open) {
      if (marking.tokens[clock.tokens[open]].place != shape_->variables[open].place) return true;
    }
    const Binding match(clock.tokens.begin(), clock.tokens.begin() + static_cast<std::ptrdiff_t>(shape_->listed));
    return std::ranges::count(allowance.matches, match) == 0 || clock.arrivals != arrivals_of(clock.tokens, marking);
  };
  disable_if(running, has_lost_its_match);
  disable_if(paused, has_lost_its_match);
  if (transition().preempt && !is_by_match()) preempt(allowance, marking, dice);

  const auto clocks = [&] { return static_cast<double>(running.size()); };
  while (clocks() > allowance.servers) shed_newest();
  for (; clocks() < allowance.servers && !paused.empty(); paused.pop_back()) run(paused.back(), marking, steps);

  std::vector<Binding> free = allowance.matches;
  std::set<Handle> held;
  const auto keep_clear_of = [&](const PlainClock& clock) {
    held.insert(clock.tokens.begin(), clock.tokens.end());
    std::erase_if(free, [&](const Binding& match) { return conflict(match, clock.tokens); });
  };
  std::ranges::for_each(running, keep_clear_of);
  while (clocks() < allowance.servers && !free.empty()) {
    marking.work.spend(WorkLimit::per_clock + free.size());
    start(is_by_match() ? Binding(free[0]) : marking.first(*shape_, free, dice, held), marking, dice, steps);
    keep_clear_of(running.back());
  }
}

}  // namespace clepsydra::semantics
