#include "clepsydra/engines/fluid/system.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/expr/listing_writer.hpp"

namespace clepsydra::fluid {
namespace {

Rows<System::Term> terms_by_component(const Equations& equations, const Tape& flows) {
  Rows<System::Term> terms{std::vector<std::uint32_t>(equations.size() + 1),
                           std::vector<System::Term>(equations.flow_terms.size())};
  for (const Equations::FlowTerm& term : equations.flow_terms) ++terms.first[term.component + 1];
  std::partial_sum(terms.first.begin(), terms.first.end(), terms.first.begin());
  std::vector<std::uint32_t> next = terms.first;
  for (const auto& [component, flow, weight] : equations.flow_terms)
    terms.entries[next[component]++] = {flows.result(flow), flow, weight};
  return terms;
}

Tape sums_of(const Rows<System::Term>& terms, std::size_t components, Slot first_register) {
  ListingWriter writer(0, {}, first_register);
  for (std::size_t component = 0; component < components; ++component) {
    ListingWriter::Value sum;
    for (const System::Term& term : terms[component])
      sum = ListingWriter::add_weighted(sum, term.weight, writer.slot(term.at));
    writer.write_work(component, sum ? sum : writer.constant(0));
  }
  return Tape(writer.finish());
}

// Whether a node can do more than shift, scale or select one moving argument.
bool reshapes(const Node& node) {
  if (node.op == Op::time || node.op == Op::negate || node.op == Op::choose || node.op == Op::piecewise) return false;
  const bool is_linear = node.op == Op::add || node.op == Op::subtract || node.op == Op::multiply;
  return is_linear ? node.args[0].reads(reads_time) && node.args[1].reads(reads_time)
                   : node.op != Op::divide || node.args[1].reads(reads_time);
}

}  // namespace

System::System(const Net& of_net, Equations from)
    : net(of_net),
      equations(std::move(from)),
      state_of(equations.slots, none),
      switch_of(equations.slots, none),
      registers(equations.slots),
      varies_(equations.slots) {
  for (std::uint32_t i = 0; i < equations.states.size(); ++i) {
    state_of[equations.states[i].slot] = i;
    varies_[equations.states[i].slot] = true;
  }
  varies_[equations.time] = true;
  differentiable_ = varies_;
  for (const std::uint32_t i : net.open_parameters)
    differentiable_[net.parameters[i].slot] = equations.purpose == Purpose::derivatives;

  for (const LaggedState& lagged : equations.lagged) {
    for (const Slot slot : {lagged.value, lagged.slope, lagged.time}) varies_[slot] = true;
  }

  std::vector<bool> is_weight(equations.slots);
  std::vector<Expr> side_values, gaps;
  for (const Switch& boundary : equations.switches) {
    for (const int side : {-1, 0, 1}) {
      switch_of[boundary.weight(side)] = gaps.size();
      is_weight[boundary.weight(side)] = varies_[boundary.weight(side)] = true;
    }
    side_values.insert(side_values.end(), {boundary.left, boundary.right});
    gaps.push_back(boundary.left - boundary.right);
    const auto is_state = [&](Slot slot) { return state_of[slot] != none; };
    const bool pins = !boundary.is_corner && boundary.left->op == Op::slot &&
                      std::ranges::none_of(slots_read(boundary.right), is_state);
    pinned.push_back(pins ? state_of[boundary.left->index] : none);
  }

  const std::vector<Expr> rates = flow_rates();
  flows = tape_of(rates, registers);
  readings = tape_of(equations.readings, registers);
  sides = tape_of(side_values, registers);
  gap_slopes = partials_of(gaps, differentiable_, registers);
  if (!gaps.empty()) gate_slopes = partials_of(rates, is_weight, registers);
  terms = terms_by_component(equations, flows);
  sums = sums_of(terms, equations.size(), registers);
  registers = sums.end();
  flows_read_time = std::ranges::any_of(rates, [](const Expr& rate) { return rate.reads(reads_time); });
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (equations.flows[i].is_immediate) immediate_flows.push_back(flows.result(i));
  }
  find_pulses();
  explicit_steps.plan(*this);
}

std::vector<Expr> System::flow_rates() const {
  std::vector<Expr> rates(equations.flows.size());
  std::ranges::transform(equations.flows, rates.begin(), &Equations::Flow::rate);
  return rates;
}

Tape System::tape_of(std::span<const Expr> exprs, Slot& next_register) const {
  Tape tape(exprs, equations.time, varies_, next_register);
  next_register = tape.end();
  return tape;
}

Partials System::partials_of(std::span<const Expr> exprs, const std::vector<bool>& by, Slot& next_register) const {
  const auto or_time = [&](Slot slot) { return slot == no_slot ? equations.time : slot; };
  const std::function<bool(Slot)> wanted = [&](Slot slot) -> bool { return by[or_time(slot)]; };
  Partials partials;
  for (const Expr& expr : exprs) {
    for (Derivative& derivative : differentiate(expr, wanted)) {
      partials.rows.entries.push_back({or_time(derivative.by)});
      partials.formulas.push_back(std::move(derivative.value));
    }
    partials.rows.end_row();
  }
  partials.tape = tape_of(partials.formulas, next_register);
  for (std::size_t i = 0; i < partials.formulas.size(); ++i) partials.rows.entries[i].at = partials.tape.result(i);
  return partials;
}

const System::Slopes& System::slopes() const {
  std::call_once(slopes_made_, [&] {
    Slot next_register = registers;
    slopes_.flows = partials_of(flow_rates(), differentiable_, next_register);
    slopes_.readings = partials_of(equations.readings, differentiable_, next_register);
    slopes_.gaps_twice = partials_of(gap_slopes.formulas, differentiable_, next_register);
  });
  return slopes_;
}

const EliminationPlan* System::elimination() const {
  std::call_once(elimination_made_, [&] { elimination_ = EliminationPlan::of(*this); });
  return elimination_.get();
}

void System::find_pulses() {
  std::unordered_set<const Node*> seen;
  std::unordered_map<std::size_t, std::vector<Expr>> by_hash;
  std::vector<Expr> waiting;
  for (const Equations::Flow& flow : equations.flows) {
    if (flow.rate.reads(reads_time)) waiting.push_back(flow.rate);
  }
  while (!waiting.empty()) {
    const Expr part = std::move(waiting.back());
    waiting.pop_back();
    if (!part.reads(reads_time) || !seen.insert(&*part).second) continue;
    if (reshapes(*part)) {
      // Each flow that reads a measure has its own copy of it.
      std::vector<Expr>& alike = by_hash[tree_hash(part)];
      if (std::ranges::any_of(alike, [&](const Expr& other) { return same_tree(other, part); })) continue;
      alike.push_back(part);
      pulses.push_back(part);
    }
    waiting.insert(waiting.end(), part->args.begin(), part->args.end());
  }
}

std::string System::describe_state(std::size_t state) const {
  const auto& [slot, hidden_in, may_be_negative, is_stepped] = equations.states[state];
  if (hidden_in != nullptr) return fmt::format("the work of the transition \"{}\"", hidden_in->name);
  if (slot < net.places.size()) return fmt::format("the place \"{}\"", net.places[slot].name);
  return fmt::format("the use of the resource \"{}\"",
                     std::ranges::find(net.resources, slot, &Net::Resource::in_use)->name);
}

}  // namespace clepsydra::fluid
