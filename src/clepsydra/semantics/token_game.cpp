#include "clepsydra/semantics/token_game.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/expressions.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::semantics {
namespace {

using Role = Step::Term::Role;

bool is_count(double x) { return x >= 0 && x <= limits::count && x == std::floor(x); }

class StepBuilder {
 public:
  StepBuilder(const Net& net, TransitionId transition, Step::Kind kind) : net_(net), step_{transition, kind} {}

  void require(const std::vector<Expr>& conditions) {
    for (const Expr& condition : conditions) {
      const bool strict = condition->op == Op::less, compares = strict || condition->op == Op::less_equal;
      const std::vector<Expr>& sides = condition->args;
      if (compares && sides[0].is_constant() && sides[1]->op == Op::slot) {
        const double low = sides[0]->value;
        step_.ranges.push_back({sides[1]->index, strict ? std::nextafter(low, infinity) : low, infinity});
      } else if (compares && sides[0]->op == Op::slot && sides[1].is_constant()) {
        const double high = sides[1]->value;
        step_.ranges.push_back({sides[0]->index, -infinity, strict ? std::nextafter(high, -infinity) : high});
      } else if (condition.reads(reads_tokens)) {
        step_.conditions_on_tokens.push_back(condition);
      } else {
        step_.conditions.push_back(condition);
      }
    }
  }

  void draw_early(const Expr& weight, Slot slot) { step_.early_draws.push_back({weight, slot}); }

  void add(Role role, Slot slot, const Expr& written) {
    const auto is_this = [&](const Step::EarlyDraw& draw) { return &*draw.weight == &*written; };
    const auto early = std::ranges::find_if(step_.early_draws, is_this);
    const Expr amount = early == step_.early_draws.end() ? written : slot_value(early->slot);
    const auto [known, is_new] = change_of_.emplace(slot, step_.deltas.size());
    if (is_new) step_.deltas.push_back({slot, 0});
    if (amount.is_constant() && role != Role::set) {
      step_.deltas[known->second].count += role == Role::take ? -amount->value : amount->value;
      return;
    }
    Step::Term& term = step_.terms.emplace_back(Step::Term{role, known->second, &written, amount});
    if (written.reads(reads_random) && role == Role::give && net_.places[slot].capacity)
      term.role = Role::give_what_fits;
    try {
      if (!amount.reads(reads_slots | reads_time | reads_tokens) && unlisted_draw(amount).empty())
        term.outcomes = outcomes_of(amount, {});
    } catch (const ModelError& fault) {
      net_.refuse(net_.transitions[step_.transition], fault.what());
    }
  }

  Step finish() {
    step_.releases = step_.kind != Step::Kind::start && !net_.transitions[step_.transition].releases.empty();
    std::ranges::stable_sort(step_.terms, {}, &Step::Term::role);
    if (step_.terms.empty()) std::erase_if(step_.deltas, [](const Change& delta) { return delta.count == 0; });
    return std::move(step_);
  }

 private:
  const Net& net_;
  Step step_;
  std::unordered_map<Slot, std::uint32_t> change_of_;
};

}  // namespace

TokenGame::TokenGame(const Net& net) : net_(net), slot_names_(net.slots), sequels_(1) {
  std::vector<bool> is_read(net.slots);
  for_each_expression(net, [&](const Site& site, const Expr& expr) {
    if (!bears_on_counts(site.key)) return;
    for (const Slot slot : slots_read(expr)) is_read[slot] = true;
  });
  for (std::size_t i = 0; i < net.places.size(); ++i) slot_names_[i] = net.places[i].name;
  for (const Net::Resource& resource : net.resources) {
    if (resource.held != no_slot) slot_names_[resource.held] = fmt::format("held({})", resource.name);
  }
  for (std::uint32_t i = 0; i < net.transitions.size(); ++i) add_steps(TransitionId{i}, is_read);
  order_busy_slots(is_read);
}

Slot TokenGame::add_slot(std::string name) {
  slot_names_.push_back(std::move(name));
  return static_cast<Slot>(slot_names_.size() - 1);
}

void TokenGame::add_steps(TransitionId id, const std::vector<bool>& is_read) {
  const Net::Transition& transition = net_.transitions[id];
  const bool is_action = transition.is_action();
  first_step_.push_back(static_cast<std::uint32_t>(steps_.size()));
  in_hand_.push_back(is_action ? add_slot(fmt::format("busy({})", transition.name)) : no_slot);
  copies_.push_back(transition.timing == Timing::immediate ? 0.0 : copies_of(transition));

  StepBuilder first(net_, id, is_action ? Step::Kind::start : Step::Kind::firing), end(net_, id, Step::Kind::end);
  StepBuilder& last = is_action ? end : first;
  first.require(enabling_conditions(net_, transition));
  for (const Net::Arc& arc : transition.inputs) first.add(Role::take, arc.place, arc.weight);
  if (is_action) {
    const Expr jobs = slot_value(in_hand_[id]);
    if (transition.has_finite_servers()) first.require({make(Op::less, {jobs, servers_of(transition)})});
    end.require({make(Op::less, {0.0, jobs})});
    std::vector<Expr> drawn;
    for (const Net::Arc& arc : transition.outputs) {
      if (!is_drawn_batch(net_, arc)) continue;
      drawn.push_back(slot_value(add_slot("")));
      end.draw_early(arc.weight, drawn.back()->index);
    }
    end.require(room_conditions(net_, transition, drawn));
    first.add(Role::give, in_hand_[id], 1.0);
    end.add(Role::take, in_hand_[id], 1.0);
    for (const Net::Use& use : transition.uses) {
      first.add(Role::give, net_.resources[use.resource].in_use, use.units);
      end.add(Role::take, net_.resources[use.resource].in_use, use.units);
    }
  }
  for (const auto& [resource, units, taken] : transition.seizes) {
    for (const Slot slot : {net_.resources[resource].in_use, net_.resources[resource].held})
      first.add(Role::give, slot, units);
  }
  for (const auto& [resource, units, taken] : transition.releases) {
    for (const Slot slot : {net_.resources[resource].in_use, net_.resources[resource].held})
      last.add(Role::take, slot, units);
  }
  if (transition.row != no_slot) last.add(Role::give, transition.row, 1.0);
  for (const Net::Arc& arc : transition.outputs) last.add(Role::give, arc.place, arc.weight);
  for (const Net::Assignment& assignment : transition.set) {
    if (assignment.variable == no_variable) last.add(Role::set, assignment.target, assignment.value);
  }
  if (transition.fired != no_slot && is_read[transition.fired]) {
    slot_names_[transition.fired] = fmt::format("fired({})", transition.name);
    last.add(Role::give, transition.fired, 1.0);
  }
  steps_.push_back(first.finish());
  if (is_action) steps_.push_back(end.finish());
}

void TokenGame::order_busy_slots(const std::vector<bool>& is_read) {
  std::vector<std::pair<TransitionId, std::vector<Slot>>> waiting;
  std::vector<bool> is_unknown(slot_names_.size());
  for (std::uint32_t i = 0; i < net_.transitions.size(); ++i) {
    const Net::Transition& transition = net_.transitions[i];
    if (transition.busy == no_slot || !is_read[transition.busy]) continue;
    is_unknown[transition.busy] = true;
    std::vector<Expr> read;
    if (!transition.is_action() && transition.timing != Timing::immediate) {
      read = enabling_conditions(net_, transition);
      read.push_back(copies_[i]);
    }
    waiting.emplace_back(TransitionId{i}, slots_read(sum_of(read)));
  }
  while (!waiting.empty()) {
    const std::size_t placed = std::erase_if(waiting, [&](const auto& entry) {
      if (std::ranges::any_of(entry.second, [&](Slot slot) { return is_unknown[slot]; })) return false;
      is_unknown[net_.transitions[entry.first].busy] = false;
      busy_order_.push_back(entry.first);
      return true;
    });
    if (placed > 0) continue;
    net_.refuse(net_.transitions[waiting[0].first],
                "whether it is enabled depends on busy() in a circle, so the counts alone do not say what runs.");
  }
}

bool TokenGame::is_derived(Slot slot) const {
  return std::ranges::any_of(busy_order_, [&](TransitionId id) { return net_.transitions[id].busy == slot; });
}

void TokenGame::derive(std::span<double> values) const {
  for (const TransitionId id : busy_order_) values[net_.transitions[id].busy] = clocks_of(id, values.data());
}

std::string TokenGame::name_of(const Step& step) const {
  const std::string& name = net_.transitions[step.transition].name;
  return step.kind == Step::Kind::firing ? name : name + (step.kind == Step::Kind::start ? " (start)" : " (end)");
}

std::vector<std::string> TokenGame::warnings() const {
  std::vector<std::string> found;
  for_each_expression(net_, [&](const Site& site, const Expr& expr) {
    if (!bears_on_counts(site.key) || !draws_without_end(expr)) return;
    found.push_back(fmt::format("{} \"{}\": its {} has no largest value. Those with a chance below {} are left out.",
                                site.kind, site.part.name, semantics::name_of(site.key), least_chance_of_a_draw));
  });
  return found;
}

MarkingStore TokenGame::start(std::vector<double>& values, std::vector<double>& chances) const {
  values.assign(slot_names_.size(), 0);
  const Scope scope{.values = values.data()};
  for (const std::uint32_t i : net_.open_parameters) {
    const Net::Parameter& parameter = net_.parameters[i];
    if (!written_value(net_, parameter.slot).reads(reads_random))
      values[parameter.slot] = evaluate(parameter.value, scope);
  }
  std::vector<bool> varies(values.size());
  std::fill(varies.begin() + net_.slots, varies.end(), true);
  for (const Step& step : steps_) {
    for (const Change& delta : step.deltas) varies[delta.slot] = true;
  }
  std::vector<std::pair<Slot, std::vector<Outcome>>> drawn;
  double markings = 1;
  for (Slot slot = 0; slot < net_.places.size(); ++slot) {
    const Net::Place& place = net_.places[slot];
    std::vector<Outcome> counts = outcomes_of(place.tokens, scope);
    if (!std::ranges::all_of(counts, is_count, &Outcome::value))
      net_.refuse("place", place, "its initial count must be a whole number from 0 to 2^53.");
    if ((markings *= static_cast<double>(counts.size())) > limits::outcomes)
      net_.refuse("place", place, fmt::format("the initial counts pass the limit of {} markings.", limits::outcomes));
    values[slot] = counts[0].value;
    if (counts.size() == 1) continue;
    varies[slot] = true;
    drawn.emplace_back(slot, std::move(counts));
  }
  std::vector<Slot> slots;
  for (Slot slot = 0; slot < varies.size(); ++slot) {
    if (varies[slot]) slots.push_back(slot);
  }
  MarkingStore store(std::move(slots), values);
  store.add(values);
  chances = {1};
  for (const auto& [slot, counts] : drawn) {
    for (StateId state = 0, known = chances.size(); state < known; ++state) {
      for (const Outcome& count : std::span(counts).subspan(1)) {
        store.add(state, std::array{Change{slot, count.value}});
        chances.push_back(chances[state] * count.chance);
      }
      chances[state] *= counts[0].chance;
    }
  }
  return store;
}

bool TokenGame::meets_conditions(const Step& step, const double* values) const {
  return std::ranges::all_of(step.conditions, [&](const Expr& condition) {
    const double value = value_of(condition, values);
    if (std::isnan(value)) fail(step.transition, "its guard or a weight is not a number (NaN)", values);
    return value != 0;
  });
}

std::optional<Claim> TokenGame::claim_of(TransitionId transition, const double* values) const {
  if (!is_enabled(step_of(transition), values)) return std::nullopt;
  const double weight = amount(transition, "its weight", net_.transitions[transition].weight, values);
  if (weight == 0) return std::nullopt;
  const double priority = value_of(net_.transitions[transition].priority, values);
  if (std::isnan(priority)) fail_on_value(transition, "its priority", priority, values);
  return Claim{priority, weight};
}

void TokenGame::for_each_early_draw(const Step& end, std::span<double> values,
                                    const std::function<void(double)>& visit) const {
  const std::function<void(std::size_t, double)> draw_from = [&](std::size_t index, double chance) {
    if (index == end.early_draws.size()) return visit(chance);
    const auto& [weight, slot] = end.early_draws[index];
    for (const Outcome& outcome : outcomes_for(end, weight, values.data())) {
      require_count(end, "a weight", outcome.value, values.data());
      values[slot] = outcome.value;
      draw_from(index + 1, chance * outcome.chance);
    }
    values[slot] = 0;
  };
  draw_from(0, 1);
}

std::vector<Outcome> TokenGame::outcomes_for(const Step& step, const Expr& expr, const double* values) const {
  try {
    return outcomes_of(expr, {.values = values, .time = time_});
  } catch (const ModelError& fault) {
    fail(step.transition, fault.what(), values);
  }
}

void TokenGame::require_count(const Step& step, std::string_view what, double value, const double* values) const {
  if (is_count(value)) return;
  fail(step.transition, fmt::format("{} is {}, which is not a whole number from 0 to 2^53", what, value), values);
}

// Returns the amount that was moved.
double TokenGame::put(const Step& step, const Step::Term& term, double amount, const double* values,
                      Sequel& sequel) const {
  require_count(step, term.role == Role::set ? "a value in `set`" : "a weight", amount, values);
  auto& [slot, count] = sequel.changes[term.change];
  const bool is_capped = term.role >= Role::give_what_fits && net_.places[slot].capacity;
  const double most = is_capped ? std::max(std::floor(value_of(net_.places[slot].capacity, values)), count) : infinity;
  if (term.role == Role::take) {
    count -= amount;
  } else if (term.role == Role::set) {
    if (amount > most)
      fail(step.transition,
           fmt::format("`set` would make \"{}\" {}, which is above its capacity", slot_names_[slot], amount), values);
    count = amount;
  } else {
    amount = std::min(amount, most - count);
    count += amount;
  }
  return amount;
}

std::vector<double> TokenGame::take(const Step& step, std::span<double> values,
                                    const std::function<double(const Step::Term&)>& amount_of) {
  begin_sequel(step, values.data());
  std::vector<double> moved;
  moved.reserve(step.terms.size());
  for (const Step::Term& term : step.terms)
    moved.push_back(put(step, term, amount_of(term), values.data(), sequels_[0]));
  require_units_held(step, values.data());
  for (const auto& [slot, count] : sequels_[0].changes) values[slot] = count;
  return moved;
}

void TokenGame::apply(const Step& step, const Step::Term& term, const double* values) {
  if (!term.amount.reads(reads_random)) {
    for (Sequel& sequel : sequels_) put(step, term, value_of(term.amount, values), values, sequel);
    return;
  }
  const std::vector<Outcome> worked_out =
      term.outcomes.empty() ? outcomes_for(step, term.amount, values) : std::vector<Outcome>();
  std::vector<Sequel> branched;
  for (const Sequel& before : sequels_) {
    const std::size_t first = branched.size();
    for (const Outcome& outcome : term.outcomes.empty() ? worked_out : term.outcomes) {
      put(step, term, outcome.value, values, branched.emplace_back(before));
      branched.back().chance *= outcome.chance;
      // Batches that are cut to fit come out the same.
      const auto last = branched.rbegin();
      if (branched.size() > first + 1 && last[0].changes[term.change].count == last[1].changes[term.change].count) {
        last[1].chance += last[0].chance;
        branched.pop_back();
      }
    }
    if (branched.size() > limits::outcomes)
      fail(step.transition, fmt::format("its draws pass the limit of {} outcomes", limits::outcomes), values);
  }
  sequels_ = std::move(branched);
}

// Leaves one sequel, with the part of the change that is always the same.
inline void TokenGame::begin_sequel(const Step& step, const double* values) {
  sequels_.resize(1);
  sequels_[0].chance = 1;
  std::vector<Change>& changes = sequels_[0].changes;
  changes.clear();
  for (const Change& delta : step.deltas) {
    // The sum itself would be rounded back to 2^53.
    if (delta.count > limits::count - values[delta.slot]) fail(step.transition, "a count passes 2^53", values);
    changes.push_back({delta.slot, values[delta.slot] + delta.count});
  }
}

void TokenGame::require_units_held(const Step& step, const double* values) const {
  for (const Net::Use& released : net_.transitions[step.transition].releases) {
    const Net::Resource& resource = net_.resources[released.resource];
    const std::vector<Change>& changes = sequels_[0].changes;
    const auto held = std::ranges::find(changes, resource.held, &Change::slot);
    if (held != changes.end() && held->count < 0)
      fail(step.transition, fmt::format("it releases more of \"{}\" than is held", resource.name), values);
  }
}

std::span<const Sequel> TokenGame::fire(const Step& step, const double* values) {
  begin_sequel(step, values);
  for (const Step::Term& term : step.terms) apply(step, term, values);
  if (step.releases) require_units_held(step, values);
  if (step.terms.empty()) return sequels_;
  for (const Sequel& sequel : sequels_) {
    if (!std::ranges::all_of(sequel.changes, is_count, &Change::count))
      fail(step.transition, "a count passes 2^53", values);
  }
  return sequels_;
}

std::string TokenGame::describe(const double* values) const {
  constexpr int most_named = 12;
  std::string text;
  int named = 0;
  for (Slot slot = 0; slot < slot_names_.size(); ++slot) {
    if (values[slot] == 0 || slot_names_[slot].empty()) continue;
    if (++named > most_named) return text + ", ...";
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", slot_names_[slot], values[slot]);
  }
  return text.empty() ? "with no tokens" : text;
}

void TokenGame::fail(TransitionId transition, std::string_view message, const double* values) const {
  const Net::Transition& part = net_.transitions[transition];
  if (message.ends_with('.')) message.remove_suffix(1);
  throw RunError(located(net_.source.get(), part.position,
                         fmt::format("transition \"{}\": {}, in the marking {}.", part.name, message, describe(values)),
                         part.name));
}

void TokenGame::fail_on_value(TransitionId transition, std::string_view what, double value,
                              const double* values) const {
  const std::string fault = std::isnan(value) ? "not a number (NaN)"
                            : value < 0       ? fmt::format("negative ({})", value)
                                              : "infinite";
  fail(transition, fmt::format("{} is {}", what, fault), values);
}

void TokenGame::require_room(const MarkingStore& store, std::uint64_t states, std::uint64_t max_states) const {
  const bool too_many = states > std::min(max_states, limits::states);
  const double allowed_bytes = std::max<double>(limits::marking_bytes, 256 * static_cast<double>(max_states));
  if (!too_many && static_cast<double>(store.bytes()) <= allowed_bytes) return;
  // The last markings are the furthest from the start.
  Slot fastest = no_slot;
  double gain = 0;
  for (StateId state = store.size() - std::min<std::size_t>(store.size(), 1000); state < store.size(); ++state) {
    for (const Slot slot : store.slots()) {
      const double gained = store.count(state, slot) - store.count(0, slot);
      if (gained > gain && !slot_names_[slot].empty()) fastest = slot, gain = gained;
    }
  }
  const std::string lead = too_many ? fmt::format("there are more than {} states, the limit of --max-states.",
                                                  rounded(static_cast<double>(std::min(max_states, limits::states))))
                                    : fmt::format("{} markings of this net fill the memory that --max-states allows.",
                                                  rounded(static_cast<double>(store.size())));
  const std::string growth = gain < 2 ? ""
                                      : fmt::format(" \"{}\" has grown the most, by {}; if it is unbounded, cap it.",
                                                    slot_names_[fastest], rounded(gain));
  throw RunError(fmt::format("{}{} Raise the limit, or use simulation: run --method stochastic.", lead, growth));
}

}  // namespace clepsydra::semantics
