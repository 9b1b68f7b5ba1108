#include "clepsydra/engines/lanes/program.hpp"

#include <algorithm>
#include <bit>

#include "clepsydra/engines/lanes/row_writer.hpp"

namespace clepsydra {
namespace {

using counts::Reaction;

// A constant times factors that are never negative and never NaN. Some of them are 0 when a count is too low.
struct Monomial {
  double constant = 1;
  std::vector<Expr> factors;
  std::vector<std::pair<Slot, double>> vanishes_below;
};

class ProgramWriter {
 public:
  explicit ProgramWriter(const counts::Network& network)
      : network_(network), net_(*network.net), rows_(network, program_), is_set_(net_.places.size()) {
    for (const Net::Transition& transition : net_.transitions) {
      for (const Net::Assignment& assignment : transition.set) is_set_[assignment.target] = true;
    }
    may_jump_ = network.immediates > 0 || std::ranges::count(is_set_, true) > 0;
  }

  LaneProgram write() {
    for (std::uint32_t id = 0; id < net_.transitions.size(); ++id) add_servers(id);
    for (std::uint32_t index = 0; index < network_.reactions.size(); ++index) add_reaction(index);
    sort_rates();
    for (Slot place = 0; place < net_.places.size(); ++place) program_.levels.push_back({place});
    if (network_.stop) program_.stop = rows_.row_of(network_.stop);
    for (std::uint32_t measure = 0; measure < net_.measures.size(); ++measure)
      program_.levels.push_back(level_of(measure));

    program_.first_sum = program_.rows;
    pack_changes();
    for (LaneProgram::Level& level : program_.levels) keep_sums(level, true);
    for (auto* group : {&program_.busy, &program_.servers}) {
      for (LaneProgram::Level& level : *group) keep_sums(level, false);
    }
    for (LaneProgram::Supply& supply : program_.supplies) supply.area = rows_.new_rows(1);
    const auto positions = static_cast<Row>(program_.rates.size());
    program_.first_firings = rows_.new_rows(positions);
    program_.first_firing_bytes =
        rows_.new_rows((positions + LaneProgram::firings_in_a_row - 1) / LaneProgram::firings_in_a_row);
    program_.time = rows_.new_rows(1);
    program_.end_sums = program_.rows;
    program_.random = rows_.new_rows(4);
    program_.first_cumulative = rows_.new_rows(positions);
    for (Row* row : {&program_.next_look, &program_.wait, &program_.word}) *row = rows_.new_rows(1);
    return std::move(program_);
  }

 private:
  // What a reaction adds to the places from `first` on.
  static double change_of(const Reaction& reaction, Row first, Row places) {
    double sum = 0;
    for (const auto& [slot, delta] : reaction.changes) sum += slot - first < places ? delta : 0;
    return sum;
  }

  // A total that moves only one way peaks at an end, so the kernel need not follow it.
  LaneProgram::Level level_of(std::uint32_t measure) {
    const Net::Family* family = rows_.family_with_total(measure);
    const auto moves_by = [&](int sign) {
      return std::ranges::any_of(network_.reactions, [&](const Reaction& reaction) {
        return sign * change_of(reaction, family->first, family->size) > 0;
      });
    };
    if (family == nullptr || may_jump_ || (moves_by(1) && moves_by(-1)))
      return {rows_.level_row_of(network_.measures[measure])};
    return {.first_member = family->first, .members = family->size};
  }

  bool is_count(const Expr& expr) const {
    return expr->op == Op::slot && !network_.time.has(expr->index) && network_.time.is_never_negative(expr);
  }

  bool collect(const Expr& expr, Monomial& monomial) const {
    if (expr.is_constant()) {
      monomial.constant *= expr->value;
      return true;
    }
    if (expr->op == Op::multiply) return collect(expr->args[0], monomial) && collect(expr->args[1], monomial);
    if (expr->op == Op::divide && expr->args[1].is_constant()) {
      monomial.constant /= expr->args[1]->value;
      return collect(expr->args[0], monomial);
    }
    if (expr->op == Op::falling && is_count(expr->args[0]) && counts::unrolled(expr)) {
      std::ranges::copy(operands(counts::unrolled(expr), Op::multiply), std::back_inserter(monomial.factors));
      monomial.vanishes_below.emplace_back(expr->args[0]->index, expr->args[1]->value);
      return true;
    }
    if (is_count(expr)) monomial.vanishes_below.emplace_back(expr->index, 1);
    monomial.factors.push_back(expr);
    return network_.time.is_never_negative(expr);
  }

  bool needs_tokens(const Expr& condition) const {
    return condition->op == Op::less_equal && condition->args[0].is_constant() && is_count(condition->args[1]);
  }

  void add_servers(std::uint32_t id) {
    LaneProgram::Level& busy = program_.busy.emplace_back();
    LaneProgram::Level& servers = program_.servers.emplace_back();
    std::uint32_t& supply = program_.supply_of.emplace_back(no_row);
    if (!network_.busy[id]) return;
    servers.value = rows_.level_row_of(network_.servers[id]);
    const std::vector<Expr> conditions = operands(network_.busy[id], Op::logical_and);
    if (conditions.size() > 2 ||
        !std::ranges::all_of(conditions, [&](const Expr& condition) { return needs_tokens(condition); })) {
      busy.value = rows_.level_row_of(network_.busy[id]);
      return;
    }
    const std::vector<Expr>& first = conditions.front()->args;
    const std::vector<Expr>& second = conditions.back()->args;
    const LaneProgram::Supply wanted{{first[1]->index, second[1]->index}, {first[0]->value, second[0]->value}};
    std::vector<LaneProgram::Supply>& all = program_.supplies;
    supply = std::ranges::find(all, wanted) - all.begin();
    if (supply == all.size()) all.push_back(wanted);
  }

  // It is empty when the intensity might be negative or NaN.
  std::optional<Monomial> as_monomial(const Reaction& reaction, const Expr& intensity) const {
    Monomial monomial;
    if (!collect(intensity, monomial) || !(monomial.constant >= 0 && monomial.constant < infinity)) return std::nullopt;
    if (monomial.constant == 0) return Monomial{0};
    std::vector<Expr> conditions = reaction.conditions;
    std::erase_if(conditions, [&](const Expr& condition) {
      return needs_tokens(condition) && std::ranges::any_of(monomial.vanishes_below, [&](const auto& zero) {
               return zero.first == condition->args[1]->index && zero.second >= condition->args[0]->value;
             });
    });
    const Expr enabled = all_of(conditions);
    if (!network_.time.is_finite(enabled)) return std::nullopt;
    for (const Expr& condition : conditions) monomial.factors.push_back(all_of({&condition, 1}));
    return monomial;
  }

  Monomial checked(std::uint32_t index, const Expr& rate) {
    program_.checked.emplace_back(rows_.row_of(rate), index);
    return {.factors = {rate}};
  }

  void add_rate(std::uint32_t index, Monomial monomial, bool is_doubt) {
    std::vector<Expr>& factors = monomial.factors;
    // The kernel multiplies by two rows for every immediate.
    if (index < network_.immediates && factors.size() < 2) factors.resize(2, 1.0);
    for (; factors.size() > 2; factors.erase(factors.begin())) factors[1] = factors[0] * factors[1];
    program_.rates.push_back({.constant = monomial.constant,
                              .a = factors.empty() ? no_row : rows_.row_of(factors[0]),
                              .b = factors.size() < 2 ? no_row : rows_.row_of(factors[1]),
                              .reaction = index,
                              .is_doubt = is_doubt});
  }

  void add_reaction(std::uint32_t index) {
    const Reaction& reaction = network_.reactions[index];
    const std::optional<Monomial> sure =
        as_monomial(reaction, reaction.bounds ? reaction.bounds->low : reaction.intensity);
    if (!reaction.bounds) return add_rate(index, sure ? *sure : checked(index, reaction.rate()), false);
    if (const std::optional<Monomial> doubt = as_monomial(reaction, reaction.bounds->gap); sure && doubt) {
      add_rate(index, *sure, false);
      return add_rate(index, *doubt, true);
    }
    const Expr low = make(Op::max, {checked(index, reaction.while_enabled(reaction.bounds->low)).factors[0], 0.0});
    add_rate(index, {.factors = {low}}, false);
    add_rate(index, checked(index, reaction.while_enabled(reaction.bounds->high) - low), true);
  }

  void sort_rates() {
    const auto rows_in = [](const LaneProgram::Rate& rate) { return rate.a == no_row ? 0 : rate.b == no_row ? 1 : 2; };
    const std::span timed = std::span(program_.rates).subspan(network_.immediates);
    std::ranges::stable_sort(timed, {}, rows_in);
    program_.immediates = network_.immediates;
    program_.first_of_one_row = network_.immediates + std::ranges::count(timed, 0, rows_in);
    program_.first_of_two_rows = program_.rates.size() - std::ranges::count(timed, 2, rows_in);
    program_.position_of.resize(network_.reactions.size());
    for (std::uint32_t position = 0; position < program_.rates.size(); ++position) {
      if (!program_.rates[position].is_doubt) program_.position_of[program_.rates[position].reaction] = position;
    }
  }

  // A `set` is done by the lane itself, and so are the changes that go with it.
  bool is_attended(const LaneProgram::Rate& rate) const {
    const Reaction& reaction = network_.reactions[rate.reaction];
    const auto is_changed = [&](const counts::ClockedPlace& clocked) { return reaction.change_of(clocked.place) != 0; };
    return rate.is_doubt || network_.has_set(reaction) || std::ranges::any_of(network_.clocked, is_changed);
  }

  // By slot or total, and then by position; the last position is "nothing fires".
  std::vector<std::vector<double>> changes_by_slot() const {
    std::vector<std::vector<double>> changes(network_.slots() + program_.totals.size(),
                                             std::vector<double>(program_.rates.size() + 1));
    for (std::size_t position = 0; position < program_.rates.size(); ++position) {
      const Reaction& reaction = network_.reactions[program_.rates[position].reaction];
      if (program_.rates[position].is_doubt || network_.has_set(reaction)) continue;
      for (const auto& [slot, delta] : reaction.changes) changes[slot][position] = delta;
      for (std::size_t i = 0; i < program_.totals.size(); ++i)
        changes[network_.slots() + i][position] =
            change_of(reaction, program_.totals[i].first_member, program_.totals[i].members);
    }
    return changes;
  }

  bool is_changed_by_a_set(Slot slot) const {
    const auto changes_it = [&](const Reaction& reaction) {
      return network_.has_set(reaction) && reaction.change_of(slot) != 0;
    };
    const bool is_total = slot >= network_.slots();
    return may_jump_ && (is_total || (slot < is_set_.size() && is_set_[slot]) ||
                         std::ranges::any_of(network_.reactions, changes_it));
  }

  void pack_changes() {
    const std::vector<std::vector<double>> changes = changes_by_slot();
    const std::size_t positions = program_.rates.size() + 1;
    int used = 0;
    program_.words.push_back({.by_position = std::vector<std::uint64_t>(positions)});
    for (Slot slot = 0; slot < changes.size(); ++slot) {
      const Row row = slot < network_.slots() ? slot : program_.totals[slot - network_.slots()].row;
      const auto [least, most] = std::ranges::minmax(changes[slot]);
      const auto bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(most - least)));
      if (bits == 0 && !is_changed_by_a_set(slot)) continue;
      if (used + bits > std::countr_zero(LaneProgram::attended_bit)) {
        used = 0;
        program_.words.push_back({.by_position = std::vector<std::uint64_t>(positions)});
      }
      const double unit = std::ldexp(1, LaneProgram::position_shift - used);
      LaneProgram::Word& word = program_.words.back();
      LaneProgram::Field& field = word.fields.emplace_back(LaneProgram::Field{
          ((std::uint64_t{1} << bits) - 1) << used, std::bit_cast<std::uint64_t>(unit), unit - least, row});
      const bool is_phase = slot >= net_.slots && slot < network_.slots();
      if (!is_phase) field.area = rows_.new_rows(1);
      if (!is_phase && (may_jump_ || (least < 0 && most > 0))) field.peak = rows_.new_rows(1);
      for (std::size_t position = 0; position < positions; ++position)
        word.by_position[position] |= static_cast<std::uint64_t>(changes[slot][position] - least) << used;
      used += bits;
    }
    for (std::uint64_t position = 0; position < positions; ++position) {
      std::uint64_t& word = program_.words[0].by_position[position];
      word |= position << LaneProgram::position_shift;
      if (position == program_.rates.size()) continue;
      if (is_attended(program_.rates[position])) word |= LaneProgram::attended_bit;
      program_.has_attended_words = program_.has_attended_words || (word & LaneProgram::attended_bit) != 0;
      program_.rates[position].word = word;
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
                        LaneProgram::Level{level.value, rows_.new_rows(1), with_peak ? rows_.new_rows(1) : no_row});
    }
    if (with_peak && level.peak == no_row) level.peak = rows_.new_rows(1);
  }

  const counts::Network& network_;
  const Net& net_;
  LaneProgram program_;
  RowWriter rows_;
  std::vector<bool> is_set_;  // by place
  bool may_jump_ = false;     // a count can change in no time, or by any amount
};

}  // namespace

LaneProgram make_lane_program(const counts::Network& network) { return ProgramWriter(network).write(); }

}  // namespace clepsydra
