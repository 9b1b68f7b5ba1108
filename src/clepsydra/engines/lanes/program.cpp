#include "clepsydra/engines/lanes/program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra {
namespace {

constexpr double largest_weight = 1e9;
constexpr std::size_t most_transitions = (1 << (64 - LaneProgram::position_shift)) - 2 * LaneProgram::firings_in_a_row;
constexpr std::uint32_t largest_expression = 10'000;
constexpr double highest_unrolled_power = 16;

bool is_small_whole(const Expr& expr, double most) {
  return expr.is_constant() && expr->value >= 0 && expr->value <= most && expr->value == std::floor(expr->value);
}

// A constant times counts and falling factorials of counts: never negative, never NaN, and 0 when a count is too low.
struct Monomial {
  double constant = 1;
  std::vector<Expr> factors;
  std::vector<std::pair<Slot, double>> vanishes_below;
};

class ProgramWriter {
 public:
  explicit ProgramWriter(const Net& net) : net_(net) {
    program_.rows = program_.first_temporary = net.slots;
    for (const Net::Family& family : net.families) {
      if (family.kind == Net::Family::Kind::place && family.size > 1) families_.push_back(&family);
    }
  }

  LaneProgram write() {
    program_.busy.resize(net_.transitions.size());
    program_.servers.resize(net_.transitions.size());
    program_.supply_of.resize(net_.transitions.size(), no_row);
    for (std::uint32_t id = 0; id < net_.transitions.size(); ++id) add_transition(TransitionId{id});
    sort_rates();
    for (Slot place = 0; place < net_.places.size(); ++place) program_.levels.push_back({place});
    if (net_.stop) program_.stop = row_of(net_.stop);
    for (std::uint32_t measure = 0; measure < net_.measures.size(); ++measure)
      program_.levels.push_back(level_of(measure));

    program_.first_sum = program_.rows;
    pack_changes();
    for (LaneProgram::Level& level : program_.levels) keep_sums(level, true);
    for (auto* group : {&program_.busy, &program_.servers}) {
      for (LaneProgram::Level& level : *group) keep_sums(level, false);
    }
    for (LaneProgram::Supply& supply : program_.supplies) supply.area = new_rows(1);
    const auto transitions = static_cast<Row>(program_.rates.size());
    program_.first_firings = new_rows(transitions);
    program_.first_firing_bytes =
        new_rows((transitions + LaneProgram::firings_in_a_row - 1) / LaneProgram::firings_in_a_row);
    program_.time = new_rows(1);
    program_.end_sums = program_.rows;
    program_.random = new_rows(4);
    program_.first_cumulative = new_rows(transitions);
    for (Row* row : {&program_.next_look, &program_.wait, &program_.word}) *row = new_rows(1);
    return std::move(program_);
  }

 private:
  Row new_rows(Row count) { return (program_.rows += count) - count; }

  // What a firing adds to the places from `first` on.
  static double change_of(const Net::Transition& transition, Row first, Row places) {
    double change = 0;
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      if (arcs.place - first < places) change += arcs.output->value - arcs.input->value;
    }
    return change;
  }

  // A total that moves only one way peaks at an end, so the kernel need not follow it.
  LaneProgram::Level level_of(std::uint32_t measure) {
    const auto found = std::ranges::find(families_, measure, &Net::Family::total);
    if (found == families_.end()) return {row_of(net_.measures[measure].value)};
    const Net::Family& family = **found;
    bool rises = false, falls = false;
    for (const Net::Transition& transition : net_.transitions) {
      const double change = change_of(transition, family.first, family.size);
      rises = rises || change > 0;
      falls = falls || change < 0;
    }
    if (rises && falls) return {row_of(net_.measures[measure].value)};
    return {.first_member = family.first, .members = family.size};
  }

  // Is no_row for anything but the total of a family.
  Row row_of_total(const Expr& expr) {
    for (const Net::Family* family : families_) {
      const Expr& total = net_.measures[family->total].value;
      if (total->size != expr->size || !same_tree(total, expr)) continue;
      const auto known = std::ranges::find(program_.totals, family->first, &LaneProgram::Total::first_member);
      if (known != program_.totals.end()) return known->row;
      program_.totals.push_back({new_rows(1), family->first, family->size});
      return program_.totals.back().row;
    }
    return no_row;
  }

  // Whole powers and falling factorials become products.
  static Expr unrolled(const Expr& expr) {
    if ((expr->op != Op::power && expr->op != Op::falling) || !is_small_whole(expr->args[1], highest_unrolled_power))
      return {};
    Expr product = 1.0;
    for (int i = 0; i < expr->args[1]->value; ++i)
      product = product * (expr->op == Op::power ? expr->args[0] : expr->args[0] - static_cast<double>(i));
    return product;
  }

  // Equal subexpressions share a row.
  Row row_of(const Expr& expr) {
    if (expr->op == Op::slot) return expr->index;
    if (const Row total = row_of_total(expr); total != no_row) return total;
    if (const Expr product = unrolled(expr)) return row_of(product);
    const std::size_t hash = tree_hash(expr);
    for (const Computed& known : computed_) {
      if (known.hash == hash && same_tree(known.expr, expr)) return known.row;
    }
    LaneProgram::Instruction instruction{.op = expr->op};
    if (expr->op == Op::piecewise || expr->op == Op::interpolate) {
      instruction.whole = expr;
    } else {
      const std::array<Row*, 3> operands{&instruction.a, &instruction.b, &instruction.c};
      for (std::size_t i = 0; i < expr->args.size(); ++i) *operands.at(i) = row_of(expr->args[i]);
    }
    instruction.target = new_rows(1);
    expr.is_constant() ? program_.constants.push_back({instruction.target, expr->value})
                       : program_.instructions.push_back(instruction);
    computed_.push_back({hash, expr, instruction.target});
    return instruction.target;
  }

  bool is_count(const Expr& expr) const {
    return expr->op == Op::slot && expr->index < net_.places.size() && !net_.places[expr->index].continuous;
  }

  bool collect(const Expr& expr, Monomial& monomial) const {
    if (expr.is_constant()) return monomial.constant *= expr->value, true;
    if (expr->op == Op::multiply) return collect(expr->args[0], monomial) && collect(expr->args[1], monomial);
    if (expr->op == Op::divide && expr->args[1].is_constant())
      return monomial.constant /= expr->args[1]->value, collect(expr->args[0], monomial);
    if (is_count(expr))
      return monomial.factors.push_back(expr), monomial.vanishes_below.emplace_back(expr->index, 1), true;
    if (expr->op != Op::falling || !is_count(expr->args[0]) || !unrolled(expr)) return false;
    for (const Expr& factor : operands(unrolled(expr), Op::multiply)) monomial.factors.push_back(factor);
    monomial.vanishes_below.emplace_back(expr->args[0]->index, expr->args[1]->value);
    return true;
  }

  bool needs_tokens(const Expr& condition) const {
    return condition->op == Op::less_equal && condition->args[0].is_constant() && is_count(condition->args[1]);
  }

  void add_supply(TransitionId id, const Expr& first, const Expr& second) {
    const LaneProgram::Supply wanted{{first->args[1]->index, second->args[1]->index},
                                     {first->args[0]->value, second->args[0]->value}};
    std::vector<LaneProgram::Supply>& all = program_.supplies;
    program_.supply_of[id] = std::ranges::find(all, wanted) - all.begin();
    if (program_.supply_of[id] == all.size()) all.push_back(wanted);
  }

  void add_transition(TransitionId id) {
    const Net::Transition& transition = net_.transitions[id];
    std::vector<Expr> conditions = enabling_conditions(net_, transition);
    const Expr enabled = all_of(conditions), copies = copies_of(transition), rate = exponential_rate(net_, transition);
    if (transition.has_finite_servers()) {
      if (copies.is(1) && !conditions.empty() && conditions.size() <= 2 &&
          std::ranges::all_of(conditions, [&](const Expr& condition) { return needs_tokens(condition); })) {
        add_supply(id, conditions.front(), conditions.back());
      } else {
        program_.busy[id].value = row_of(copies.is(1) ? enabled : make(Op::choose, {enabled, copies, 0.0}));
      }
      program_.servers[id].value = row_of(servers_of(transition));
    }
    Monomial monomial;
    if (!collect(copies * rate, monomial) || !(monomial.constant >= 0 && monomial.constant < infinity)) {
      const bool copies_can_fail =
          transition.server_count && !(transition.server_count.is_constant() && transition.server_count->value > 0);
      const Expr running = copies_can_fail ? make(Op::choose, {copies, copies * rate, 0.0}) : copies * rate;
      monomial = {.factors = {make(Op::choose, {enabled, running, 0.0})}};
      program_.checked.emplace_back(row_of(monomial.factors[0]), id);
    } else {
      std::erase_if(conditions, [&](const Expr& condition) {
        return needs_tokens(condition) && std::ranges::any_of(monomial.vanishes_below, [&](const auto& zero) {
                 return zero.first == condition->args[1]->index && zero.second >= condition->args[0]->value;
               });
      });
      if (!conditions.empty()) monomial.factors.push_back(all_of(conditions));
      if (!conditions.empty() && transition.guard) program_.checked.emplace_back(row_of(monomial.factors.back()), id);
    }
    std::vector<Expr>& factors = monomial.factors;
    for (; factors.size() > 2; factors.pop_back()) factors[1] = factors[1] * factors.back();
    program_.rates.push_back({monomial.constant, factors.empty() ? no_row : row_of(factors[0]),
                              factors.size() < 2 ? no_row : row_of(factors[1]), 0, id});
  }

  void sort_rates() {
    const auto rows_in = [](const LaneProgram::Rate& rate) { return rate.a == no_row ? 0 : rate.b == no_row ? 1 : 2; };
    std::ranges::stable_sort(program_.rates, {}, rows_in);
    program_.first_of_one_row = std::ranges::count(program_.rates, 0, rows_in);
    program_.first_of_two_rows = program_.rates.size() - std::ranges::count(program_.rates, 2, rows_in);
  }

  void pack_changes() {
    // By slot or total, and then by position; the last position is "nothing fires".
    const std::size_t positions = program_.rates.size() + 1;
    std::vector<std::vector<double>> changes(net_.slots + program_.totals.size(), std::vector<double>(positions));
    for (std::size_t position = 0; position + 1 < positions; ++position) {
      const Net::Transition& transition = net_.transitions[program_.rates[position].transition];
      for (const PlaceArcs& arcs : arcs_by_place(transition))
        changes[arcs.place][position] = arcs.output->value - arcs.input->value;
      if (transition.fired != no_slot) changes[transition.fired][position] = 1;
      for (std::size_t i = 0; i < program_.totals.size(); ++i) {
        const LaneProgram::Total& total = program_.totals[i];
        changes[net_.slots + i][position] = change_of(transition, total.first_member, total.members);
      }
    }
    int used = 0;
    program_.words.push_back({.by_position = std::vector<std::uint64_t>(positions)});
    for (Slot slot = 0; slot < changes.size(); ++slot) {
      const Row row = slot < net_.slots ? slot : program_.totals[slot - net_.slots].row;
      const auto [least, most] = std::ranges::minmax(changes[slot]);
      const auto bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(most - least)));
      if (bits == 0) continue;
      if (used + bits > LaneProgram::position_shift)
        used = 0, program_.words.push_back({.by_position = std::vector<std::uint64_t>(positions)});
      const double unit = std::ldexp(1, LaneProgram::position_shift - used);
      LaneProgram::Word& word = program_.words.back();
      word.fields.push_back({((std::uint64_t{1} << bits) - 1) << used, std::bit_cast<std::uint64_t>(unit), unit - least,
                             row, new_rows(1), least < 0 && most > 0 ? new_rows(1) : no_row});
      for (std::size_t position = 0; position < positions; ++position)
        word.by_position[position] |= static_cast<std::uint64_t>(changes[slot][position] - least) << used;
      used += bits;
    }
    for (std::uint64_t position = 0; position < positions; ++position) {
      program_.words[0].by_position[position] |= position << LaneProgram::position_shift;
      if (position + 1 < positions) program_.rates[position].word = program_.words[0].by_position[position];
    }
    for (LaneProgram::Word& word : program_.words)
      std::ranges::stable_partition(word.fields, [](const LaneProgram::Field& field) { return field.peak != no_row; });
  }

  void keep_sums(LaneProgram::Level& level, bool with_peak) {
    for (const LaneProgram::Word& word : program_.words) {
      for (const LaneProgram::Field& field : word.fields) {
        if (field.count == level.value) level = {field.count, field.area, field.peak};
      }
    }
    if (std::ranges::count(program_.instructions, level.value, &LaneProgram::Instruction::target) > 0) {
      const auto known = std::ranges::find(program_.computed_levels, level.value, &LaneProgram::Level::value);
      level = known != program_.computed_levels.end()
                  ? *known
                  : program_.computed_levels.emplace_back(
                        LaneProgram::Level{level.value, new_rows(1), with_peak ? new_rows(1) : no_row});
    }
    if (with_peak && level.peak == no_row) level.peak = new_rows(1);
  }

  struct Computed {
    std::size_t hash;
    Expr expr;
    Row row;
  };

  const Net& net_;
  LaneProgram program_;
  std::vector<Computed> computed_;
  std::vector<const Net::Family*> families_;  // of several places
};

// The kernel's words and rows hold numbers and expressions only up to a size.
std::string limit_passed_by(const Net& net, const Net::Transition& transition) {
  for (const auto* arcs : {&transition.inputs, &transition.outputs, &transition.tests}) {
    if (!std::ranges::all_of(*arcs, [](const Net::Arc& arc) { return is_small_whole(arc.weight, largest_weight); }))
      return "has a weight that varies or is very large";
  }
  const Expr enabled = all_of(enabling_conditions(net, transition));
  const Expr whole = enabled * exponential_rate(net, transition) * copies_of(transition);
  return whole->size > largest_expression ? "has a very long expression" : "";
}

}  // namespace

std::string lane_limit_passed(const Net& net) {
  if (net.transitions.empty() || net.transitions.size() > most_transitions)
    return fmt::format("it takes from 1 to {} transitions", most_transitions);
  for (const Net::Transition& transition : net.transitions) {
    const std::string limit = limit_passed_by(net, transition);
    if (!limit.empty()) return fmt::format("the transition \"{}\" {}", transition.name, limit);
  }
  const auto is_long = [](const Expr& expr) { return expr && expr->size > largest_expression; };
  if (is_long(net.stop) || std::ranges::any_of(net.measures, is_long, &Net::Measure::value))
    return "a measure or `stop` reads t, or is very long";
  return {};
}

LaneProgram make_lane_program(const Net& net) { return ProgramWriter(net).write(); }

}  // namespace clepsydra
