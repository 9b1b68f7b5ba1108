#include "clepsydra/structure/invariants.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::structure {
namespace {

using Amounts = std::map<std::uint32_t, double>;

// What one step adds to each count, as a constant plus multiples of expressions that may take any value. A law must
// hold for each part alone. So `(a) a -> (a) b` keeps a + b, and a count that gains a draw is in no law.
class Incidence {
 public:
  void add(std::uint32_t count, const Expr& amount, double factor) {
    const std::vector<Expr>& args = amount->args;
    if (amount.is_constant()) {
      constant_[count] += factor * amount->value;
    } else if (amount->op == Op::add || amount->op == Op::subtract) {
      add(count, args[0], factor);
      add(count, args[1], amount->op == Op::add ? factor : -factor);
    } else if (amount->op == Op::negate) {
      add(count, args[0], -factor);
    } else if (amount->op == Op::multiply && (args[0].is_constant() || args[1].is_constant())) {
      const std::size_t fixed = args[0].is_constant() ? 0 : 1;
      add(count, args[1 - fixed], factor * args[fixed]->value);
    } else {
      multiples_of(amount)[count] += factor;
    }
  }

  // The constant part comes first.
  std::vector<Amounts> parts() const {
    std::vector<Amounts> all{constant_};
    for (const auto& [hash, term] : varying_) all.push_back(term.second);
    for (Amounts& part : all) std::erase_if(part, [](const auto& amount) { return amount.second == 0; });
    all.erase(std::remove_if(all.begin() + 1, all.end(), std::mem_fn(&Amounts::empty)), all.end());
    return all;
  }

 private:
  Amounts& multiples_of(const Expr& term) {
    const std::size_t hash = tree_hash(term);
    for (auto [known, end] = varying_.equal_range(hash); known != end; ++known) {
      if (same_tree(known->second.first, term)) return known->second.second;
    }
    return varying_.insert({hash, {term, {}}})->second.second;
  }

  Amounts constant_;
  std::multimap<std::size_t, std::pair<Expr, Amounts>> varying_;
};

// The free units of a resource are a count like a place's, where `arcs` seize it. Those that are only used come back
// with each job, and so are in no law of interest.
void add_free_units(const Net& net, const std::vector<Net::Use>& uses, double factor, Incidence& step) {
  for (const Net::Use& use : uses) {
    if (net.resources[use.resource].held != no_slot) step.add(first_resource(net) + use.resource, use.units, factor);
  }
}

// A firing is one step. An action is two: its start and its end.
std::vector<Incidence> steps_of(const Net& net, const Net::Transition& transition) {
  std::vector<Incidence> steps(transition.is_action() ? 2 : 1);
  add_free_units(net, transition.uses, -1, steps.front());
  add_free_units(net, transition.seizes, -1, steps.front());
  add_free_units(net, transition.uses, 1, steps.back());
  add_free_units(net, transition.releases, 1, steps.back());
  std::map<std::uint32_t, Expr> assigned;
  for (const Net::Assignment& assignment : transition.set) {
    if (assignment.variable == no_variable) assigned[assignment.target] = assignment.value;
  }
  for (const Net::Arc& arc : transition.inputs) {
    if (transition.is_action() || !assigned.contains(arc.place)) steps.front().add(arc.place, arc.weight, -1);
  }
  for (const Net::Arc& arc : transition.outputs) {
    if (!assigned.contains(arc.place)) steps.back().add(arc.place, arc.weight, 1);
  }
  for (const auto& [place, value] : assigned) steps.back().add(place, value - slot_value(place), 1);
  return steps;
}

// The denominator of x, by continued fractions; nothing when x is no simple fraction.
std::optional<double> denominator_of(double x) {
  constexpr double largest = 1e9;
  double rest = std::abs(x);
  for (double before = 0, now = 1; now <= largest;) {
    if (std::abs(x * now - std::round(x * now)) <= 1e-15 * std::abs(x * now)) return now;
    rest = 1 / (rest - std::floor(rest));
    before = std::exchange(now, std::floor(rest) * now + before);
  }
  return std::nullopt;
}

// The amounts in the same proportion, as whole numbers.
std::optional<SparseVector> whole_multiple(const Amounts& amounts) {
  double scale = 1;
  for (const auto& [index, amount] : amounts) {
    const std::optional<double> denominator = denominator_of(amount * scale);
    if (!denominator) return std::nullopt;
    scale *= *denominator;
  }
  SparseVector whole;
  for (const auto& [index, amount] : amounts) {
    if (!(std::abs(amount * scale) <= limits::count)) return std::nullopt;
    whole.push_back({index, std::llround(amount * scale)});
  }
  return whole;
}

// Equations in the unknowns y, each one column of the matrix.
class Equations {
 public:
  explicit Equations(std::size_t unknowns) : rows_(unknowns) {}

  void add(const Amounts& factors) {
    if (const std::optional<SparseVector> whole = whole_multiple(factors)) {
      for (const Entry& entry : *whole) rows_[entry.index].push_back({columns_, entry.value});
      ++columns_;
      return;
    }
    inexact_ = true;
    for (const auto& [unknown, factor] : factors) rule_out(unknown);
  }

  std::uint32_t add_unknown() {
    rows_.emplace_back();
    return static_cast<std::uint32_t>(rows_.size() - 1);
  }

  void rule_out(std::uint32_t unknown) { rows_[unknown].push_back({columns_++, 1}); }

  Semiflows solve(Interrupt interrupt) {
    Semiflows found = minimal_semiflows(std::move(rows_), columns_, interrupt);
    found.partial = found.partial || inexact_;
    return found;
  }

 private:
  std::vector<SparseVector> rows_;
  std::uint32_t columns_ = 0;
  bool inexact_ = false;
};

// The equations of the weighted sums that no step changes. With `may_fall`, each step has one more unknown, for what
// the sum loses in that step.
Equations equations_of_sums(const Net& net, bool may_fall) {
  Equations equations(first_resource(net) + net.resources.size());
  for (std::uint32_t i = 0; i < net.resources.size(); ++i) {
    const Net::Resource& resource = net.resources[i];
    const bool varies = resource.amount.reads(reads_time) || reads_marking(net, resource.amount);
    if (resource.held == no_slot || varies) equations.rule_out(first_resource(net) + i);
  }
  for (std::size_t t = 0; t < net.transitions.size(); ++t) {
    const auto in_hand = static_cast<std::uint32_t>(net.places.size() + t);
    std::vector<Incidence> steps = steps_of(net, net.transitions[t]);
    if (net.transitions[t].is_action()) {
      steps.front().add(in_hand, 1.0, 1);
      steps.back().add(in_hand, 1.0, -1);
    } else {
      equations.rule_out(in_hand);
    }
    for (const Incidence& step : steps) {
      std::vector<Amounts> parts = step.parts();
      if (may_fall && !net.transitions[t].reversible) parts[0][equations.add_unknown()] = 1;
      for (const Amounts& part : parts) equations.add(part);
    }
  }
  return equations;
}

}  // namespace

Semiflows conservation_laws(const Net& net, Interrupt interrupt) {
  return equations_of_sums(net, false).solve(interrupt);
}

Semiflows falling_sums(const Net& net, const std::vector<bool>& left_out) {
  Equations equations = equations_of_sums(net, true);
  for (std::uint32_t place = 0; place < left_out.size(); ++place) {
    if (left_out[place]) equations.rule_out(place);
  }
  Semiflows sums = equations.solve({});
  const std::size_t counts = net.places.size() + net.transitions.size();
  for (SparseVector& sum : sums.flows) std::erase_if(sum, [&](const Entry& entry) { return entry.index >= counts; });
  return sums;
}

double total_of(const Net& net, const SparseVector& law) {
  double total = 0;
  for (const auto& [index, weight] : law) {
    const bool is_place = index < net.places.size();
    if (!is_place && index < first_resource(net)) continue;
    const Expr& tokens = is_place ? net.places[index].tokens : net.resources[index - first_resource(net)].amount;
    total += tokens.is_constant() ? static_cast<double>(weight) * tokens->value : not_a_number;
  }
  return total;
}

Semiflows transition_invariants(const Net& net, Interrupt interrupt) {
  Equations equations(net.transitions.size());
  std::vector<Amounts> by_place(first_resource(net) + net.resources.size());
  for (std::uint32_t t = 0; t < net.transitions.size(); ++t) {
    for (const Incidence& step : steps_of(net, net.transitions[t])) {
      const std::vector<Amounts> parts = step.parts();
      if (parts.size() > 1) equations.rule_out(t);
      for (const auto& [place, amount] : parts[0]) {
        if ((by_place[place][t] += amount) == 0) by_place[place].erase(t);
      }
    }
  }
  for (const Amounts& amounts : by_place) {
    if (!amounts.empty()) equations.add(amounts);
  }
  return equations.solve(interrupt);
}

}  // namespace clepsydra::structure
