#include "clepsydra/structure/reachability.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/results/interrupt.hpp"
#include "clepsydra/semantics/countable.hpp"
#include "clepsydra/semantics/token_game.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::structure {
namespace {

Net without_timing(Net net, std::vector<std::string>& warnings) {
  net.measures.clear();
  net.patterns.clear();
  net.tallies.clear();
  net.stop = {};
  for (Net::Transition& transition : net.transitions) {
    transition.pace = transition.speed = transition.priority = transition.weight = {};
    transition.pick_by = {};
    // A lost firing changes no count, so it leads to no other marking.
    if (transition.loses && transition.busy != no_slot)
      net.refuse(transition, "busy() counts its clocks while it loses firings, which --reachability cannot follow.");
    transition.loses = false;
    if (transition.server_count.reads(reads_time)) transition.server_count = {};
    std::vector<Expr> conjuncts = operands(transition.guard, Op::logical_and);
    if (std::erase_if(conjuncts, [](const Expr& part) { return part.reads(reads_time | reads_tokens); }) == 0) continue;
    transition.guard = all_of(conjuncts);
    warnings.push_back(
        fmt::format("transition \"{}\": what its guard asks of t or of a token is taken to hold, so a run may reach "
                    "fewer markings, and other deadlocks.",
                    transition.name));
  }
  for (Net::Resource& resource : net.resources) {
    resource.is_fifo = false;  // who has waited longest is a matter of timing
    if (!resource.amount.reads(reads_time) || resource.amount.reads(reads_slots)) continue;
    resource.amount = std::floor(bound(resource.amount, {}, {0, infinity}).high);
    warnings.push_back(fmt::format("resource \"{}\": its amount follows t, and is taken at its highest, {}.",
                                   resource.name, resource.amount->value));
  }
  return net;
}

// Breadth first, so the way to each marking is a shortest one.
class Search {
 public:
  Search(semantics::TokenGame& game, const CheckOptions& options)
      : game_(game), options_(options), store_(game.start(values_, chances_)), fires_(game.net().transitions.size()) {
    for (semantics::StateId state = 0; state < store_.size(); ++state) arrivals_.push_back({state, 0});
  }

  Reachability run() {
    std::vector<double> highest = values_;
    semantics::StateId record_holder = 0, next_look = 1;
    for (semantics::StateId state = 0; state < store_.size(); ++state) {
      Interrupt{options_.interrupt}.poll();
      store_.read(state, values_);
      for (const Slot slot : store_.slots()) {
        if (values_[slot] > highest[slot]) highest[slot] = values_[slot], record_holder = state;
      }
      expand(state);
      if (state == next_look || store_.size() > options_.max_states) {
        next_look *= 2;
        if (std::optional<Growth> growth = growth_towards(record_holder)) return {.unbounded = std::move(growth)};
      }
      game_.require_room(store_, store_.size(), options_.max_states);
    }
    found_.markings = store_.size();
    found_.bounds.assign(highest.begin(), highest.begin() + std::ssize(game_.net().places));
    return std::move(found_);
  }

  bool fires(std::size_t transition) const { return fires_[transition]; }

 private:
  struct Arrival {
    semantics::StateId from;  // itself, for an initial marking
    std::uint32_t step;
  };

  void follow(semantics::StateId state, const semantics::Step& step) {
    if (!game_.is_enabled(step, values_.data())) return;
    if (step.kind != semantics::Step::Kind::start) fires_[step.transition] = true;
    for (const semantics::Sequel& sequel : game_.fire(step, values_.data())) {
      ++found_.edges;
      if (store_.add(state, sequel.changes) == arrivals_.size())
        arrivals_.push_back({state, static_cast<std::uint32_t>(&step - game_.steps().data())});
    }
  }

  void expand(semantics::StateId state) {
    game_.derive(values_);
    const std::uint64_t edges_before = found_.edges;
    for (const semantics::Step& step : game_.steps()) {
      if (step.early_draws.empty()) {
        follow(state, step);
      } else if (values_[game_.in_hand(step.transition)] > 0) {
        game_.for_each_early_draw(step, values_, [&](double /*chance*/) { follow(state, step); });
      }
    }
    if (found_.edges == edges_before) note_deadlock(state);
  }

  // From an initial marking.
  std::vector<semantics::StateId> path_to(semantics::StateId state) const {
    std::vector<semantics::StateId> path{state};
    while (arrivals_[path.back()].from != path.back()) path.push_back(arrivals_[path.back()].from);
    std::ranges::reverse(path);
    return path;
  }

  const semantics::Step& step_into(semantics::StateId state) const { return game_.steps()[arrivals_[state].step]; }

  std::vector<std::string> firings_along(std::span<const semantics::StateId> path) const {
    std::vector<std::string> names;
    for (const semantics::StateId state : path.subspan(1)) names.push_back(game_.name_of(step_into(state)));
    return names;
  }

  void note_deadlock(semantics::StateId state) {
    ++found_.deadlocks;
    std::vector<Slot> marked;
    for (Slot slot = 0; slot < values_.size(); ++slot) {
      if (values_[slot] > 0 && !game_.name_of(slot).empty()) marked.push_back(slot);
    }
    if (const auto known = kinds_.find(marked); known != kinds_.end()) {
      ++found_.deadlock_kinds[known->second].markings;
    } else if (kinds_.size() == limits::deadlock_kinds) {
      found_.deadlock_kinds_partial = true;
    } else {
      DeadlockKind kind{.markings = 1, .firings = firings_along(path_to(state))};
      for (const Slot slot : marked) kind.nearest.push_back({game_.name_of(slot), std::llround(values_[slot])});
      kinds_.emplace(std::move(marked), found_.deadlock_kinds.size());
      found_.deadlock_kinds.push_back(std::move(kind));
    }
  }

  // Whether more tokens in these slots could disable the step, or change what it does.
  bool is_sensitive(const semantics::Step& step, const std::vector<Slot>& grown) const {
    const auto has_grown = [&](Slot slot) { return std::ranges::binary_search(grown, slot); };
    const auto reads_growth = [&](const Expr& expr) {
      return std::ranges::any_of(slots_read(expr),
                                 [&](Slot slot) { return has_grown(slot) || game_.is_derived(slot); });
    };
    const auto is_limit = [&](const semantics::Step::Range& range) {
      return game_.is_derived(range.slot) || (range.high < infinity && has_grown(range.slot));
    };
    const auto varies = [&](const semantics::Step::Term& term) {
      const Slot target = step.deltas[term.change].slot;
      const bool adds =
          term.role == semantics::Step::Term::Role::take || term.role == semantics::Step::Term::Role::give;
      return reads_growth(*term.written) || (!adds && has_grown(target)) ||
             (term.role == semantics::Step::Term::Role::give_what_fits &&
              reads_growth(game_.net().places[target].capacity));
    };
    return std::ranges::any_of(step.ranges, is_limit) || std::ranges::any_of(step.conditions, reads_growth) ||
           std::ranges::any_of(step.terms, varies);
  }

  // Karp and Miller (1969): firings that lead to a marking with at least the same tokens can be repeated. With
  // inhibitors, guards and capacities, that holds only when none of them reads a place that gained.
  std::optional<Growth> growth_towards(semantics::StateId last) const {
    const std::vector<semantics::StateId> path = path_to(last);
    std::int64_t work = 1'000'000 + 4 * static_cast<std::int64_t>(store_.size());
    const std::size_t ends = std::clamp<std::size_t>(work / (4 * path.size()), 1, path.size());
    std::vector<Slot> grown;
    for (std::size_t end = path.size() - ends; end < path.size(); ++end) {
      for (std::size_t begin = end; begin-- > 0 && work > 0;) {
        grown.clear();
        const bool covers = std::ranges::all_of(store_.slots(), [&](Slot slot) {
          const double gain = store_.count(path[end], slot) - store_.count(path[begin], slot);
          if (gain > 0) grown.push_back(slot);
          return --work, gain >= 0;
        });
        const std::span cycle = std::span(path).subspan(begin, end - begin + 1);
        const auto is_stopped = [&](semantics::StateId state) {
          return work -= 8, is_sensitive(step_into(state), grown);
        };
        if (!covers || std::ranges::any_of(cycle.subspan(1), is_stopped)) continue;
        Growth growth{.firings = firings_along(std::span(path).first(begin + 1)), .cycle = firings_along(cycle)};
        for (const Slot slot : grown) {
          if (!game_.name_of(slot).empty()) growth.places.push_back(game_.name_of(slot));
        }
        return growth;
      }
    }
    return std::nullopt;
  }

  semantics::TokenGame& game_;
  const CheckOptions& options_;
  std::vector<double> values_, chances_;
  semantics::MarkingStore store_;
  std::vector<Arrival> arrivals_;
  std::vector<bool> fires_;
  std::map<std::vector<Slot>, std::size_t> kinds_;
  Reachability found_;
};

}  // namespace

void explore_markings(const Net& net, const CheckOptions& options, Check& found,
                      std::vector<std::string>& never_fired) {
  const Net untimed = without_timing(net, found.warnings);
  semantics::require_countable(untimed, "--reachability");
  semantics::TokenGame game(untimed);
  std::ranges::move(game.warnings(), std::back_inserter(found.warnings));
  Search search(game, options);
  found.reachability = search.run();
  if (const std::optional<Growth>& growth = found.reachability->unbounded) {
    const std::vector<std::string_view> names(growth->places.begin(), growth->places.end());
    found.warnings.push_back(
        fmt::format("the untimed net is unbounded: {} can grow for ever.", quoted_list(names, "and")));
    return;
  }
  for (std::size_t t = 0; t < never_fired.size(); ++t) {
    if (never_fired[t].empty() && !search.fires(t)) never_fired[t] = "no reachable marking lets it fire";
  }
}

}  // namespace clepsydra::structure
