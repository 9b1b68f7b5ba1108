#include "clepsydra/engines/events/plan/rule_code.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/engines/events/plan/laws.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::events {
namespace {

class RuleCoder {
 public:
  RuleCoder(Plan& plan, RuleId id, TapeWriter& writer)
      : plan_(plan), net_(*plan.net), id_(id), rule_(plan.rules[id]), writer_(writer) {}

  void write() {
    if (rule_.driver == Driver::flow) return;
    for (Quantity* quantity : {&rule_.guard, &rule_.copies, &rule_.speed, &rule_.priority, &rule_.weight, &rule_.room})
      *quantity = writer_.write(quantity->expr, {id_});
    for (std::vector<Need>* needs : {&rule_.asked, &rule_.used}) {
      for (Need& need : *needs) {
        need.units = writer_.write(need.units.expr, {id_});
        need.free = writer_.write(need.free.expr, {id_});
      }
    }
    if (rule_.rate) write_rate();
    if (rule_.delay) write_delay();
    add_clocks();
    add_contenders();
    write_effect(rule_.effect);
  }

 private:
  void write_rate() {
    rule_.rank = rank_of_rates;
    rule_.rate = writer_.write_smooth(rule_.rate.expr, {id_});
    if (rule_.rate.reads(reads_time)) return split_rate();

    // Where exponential clocks wait in the event queue, one server at a fixed rate is just a delay.
    const Expr& rate = rule_.rate.expr;
    const bool has_one_rate = rate.is_constant() && rate->value > 0 && rate->value < infinity;
    const bool has_one_server =
        rule_.driver == Driver::pooled && rule_.transition->has_finite_servers() && rule_.copies.expr.is(1);
    if (!has_one_rate || !has_one_server || plan_.sampler != SamplerKind::first_to_fire) return;
    rule_.driver = Driver::single;
    rule_.delay_lot = writer_.add_lot(Distribution::exponential(rate->value), id_, "delay");
  }

  // Counts and constants cannot change the sign of a rate, so its bound in time need not be found again for them.
  void split_rate() {
    Expr steady = 1.0;
    Expr moving = 1.0;
    for (const Expr& factor : operands(rule_.rate.expr, Op::multiply)) {
      const bool is_count =
          factor->op == Op::slot && factor->index < net_.places.size() && !net_.places[factor->index].continuous;
      Expr& product = is_count ? steady : moving;
      product = product * factor;
    }
    rule_.steady_rate = writer_.write(steady, {id_});
    rule_.moving_rate = writer_.write_smooth(moving, {id_});
    rule_.moving_rate_inputs = slots_read(moving);
  }

  void write_delay() {
    const Expr& delay = rule_.delay.expr;
    const Expr& priority = rule_.priority.expr;
    rule_.priority_varies = !priority.is_constant();
    rule_.rank = {rule_.priority_varies ? 0 : priority->value, std::uint64_t{id_} << Rule::start_bits};
    rule_.delay_may_be_exact = may_be_exact(delay);
    rule_.redraws_negative = semantics::redraws_negative(delay);
    plan_.has_exact_delays = plan_.has_exact_delays || rule_.delay_may_be_exact;
    if (rule_.speed.reads(reads_time)) plan_.smooth_speeds.push_back(id_);

    const Distribution* law = delay->distribution.get();
    if (law != nullptr && !law->can_be_negative() && !law->is_discrete()) {
      rule_.delay_lot = writer_.add_lot(*law, id_, "delay");
    } else {
      rule_.delay = writer_.write(delay, {.rule = id_, .is_delay = true}, "delay");
    }
  }

  void add_clocks() {
    if (rule_.driver == Driver::single || rule_.driver == Driver::pooled) {
      rule_.clock = next_id<ClockId>(plan_.fixed_clocks);
      plan_.fixed_clocks.push_back(id_);
    }

    if (rule_.driver != Driver::served && rule_.driver != Driver::action) return;

    const bool is_served = rule_.driver == Driver::served;
    rule_.keeps_progress = rule_.pace() || rule_.is_displaceable || rule_.is_redrawn ||
                           (is_served && rule_.transition->memory != Memory::restart);
    rule_.lists_clocks = is_served || rule_.keeps_progress || net_.dead != no_slot;

    // A job keeps the tokens that were picked as it started too, and its varying weights.
    const Effect& effect = rule_.effect;
    std::vector<VariableId> kept;
    for (VariableId variable = 0; variable < effect.variables.size(); ++variable) {
      if (effect.variables[variable].place != nowhere) kept.push_back(variable);
    }
    const bool keeps_more =
        !is_served && (effect.is_batch || !effect.varying.empty() || effect.tokens_taken > effect.variables.size());
    if (kept.size() == 1 && !keeps_more) rule_.only_variable = kept[0];
  }

  void add_contenders() {
    if (rule_.driver != Driver::immediate && rule_.driver != Driver::action) return;
    Contender contender{id_};
    const Expr& weight = rule_.weight.expr;
    if (rule_.priority.expr.is_constant() && weight.is_constant() && weight->value < infinity && !rule_.is_allocated) {
      contender.is_constant = true;
      contender.priority = rule_.priority.expr->value;
      contender.weight = weight->value;
    }
    rule_.contender = next_id<ContenderId>(plan_.contenders);
    plan_.contenders.push_back(contender);
    if (rule_.is_displaceable) {
      rule_.resuming = next_id<ContenderId>(plan_.contenders);
      plan_.contenders.push_back({.rule = id_, .is_resuming = true});
    }
    if (!rule_.room) return;
    plan_.can_block = true;
    rule_.unblocking = next_id<ContenderId>(plan_.contenders);
    plan_.contenders.push_back({.rule = id_, .is_unblocking = true, .is_constant = true});
  }

  void write_effect(Effect& effect) {
    for (auto* changes : {&effect.at_start, &effect.at_end}) {
      for (FixedChange& change : *changes) change.size = writer_.constant(std::abs(change.delta));
    }
    for (VaryingChange& change : effect.varying) {
      change.weight =
          writer_.write(change.weight.expr, {id_}, fmt::format("weight {}", &change - effect.varying.data()));
      change.room = writer_.write(change.room.expr, {id_});
    }
    int number = 0;
    for (auto* entries : {&effect.set, &effect.link_set}) {
      for (SetEntry& entry : *entries) {
        entry.value = writer_.write(entry.value.expr, {id_}, fmt::format("set {}", number++));
        entry.result = plan_.tape.add_register();
      }
    }
    for (TallyEntry& entry : effect.tallies) {
      const std::string key = "tally " + net_.tallies[entry.tally].name;
      entry.value = writer_.write(entry.value.expr, {id_}, key);
      entry.by = writer_.write(entry.by.expr, {id_}, key + " by");
      entry.first_bin = plan_.series.tally_bin(entry.tally);
      if (entry.by) entry.grouping = &plan_.series.grouping_of(entry.tally);
    }
    for (Birth& birth : effect.births) {
      const Net::Type& type = net_.types[birth.type];
      for (std::size_t i = 0; i < birth.attributes.size(); ++i) {
        const std::string key = fmt::format("{}.{}", type.name, net_.columns[type.attributes[i].column]);
        birth.attributes[i] = writer_.write(birth.attributes[i].expr, {id_, birth.type}, key);
      }
    }
    std::size_t variables = effect.is_batch ? effect.variables.size() : effect.tokens_taken;
    for (const TokenMove& move : effect.moves) {
      if (!effect.is_batch && move.from == nowhere) variables += move.count;
    }
    plan_.most_variables = std::max(plan_.most_variables, variables);
  }

  Plan& plan_;
  const Net& net_;
  RuleId id_;
  Rule& rule_;
  TapeWriter& writer_;
};

}  // namespace

void write_rule_code(Plan& plan, RuleId id, TapeWriter& writer) { RuleCoder(plan, id, writer).write(); }

}  // namespace clepsydra::events
