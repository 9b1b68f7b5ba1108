#include "clepsydra/study/what_if/counts.hpp"

#include <algorithm>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/semantics/expressions.hpp"
#include "clepsydra/study/what_if/family.hpp"

namespace clepsydra::what_if {
namespace {

// Looks through a net for one slot in a position that holds a count.
class CountSearch {
 public:
  CountSearch(const Net& net, Slot slot) : net_(net), slot_(slot) {
    semantics::for_each_expression(
        net, [&](const semantics::Site& site, const Expr& expr) { look(expr, takes_a_count(site)); });
  }

  bool found() const { return found_; }

 private:
  bool is_continuous(Slot slot) const { return slot < net_.places.size() && net_.places[slot].continuous; }

  bool takes_a_count(const semantics::Site& site) const {
    using semantics::Key;
    switch (site.key) {
      case Key::initial_count:
      case Key::capacity:
      case Key::arc_weight:
      case Key::set_count: return !is_continuous(site.place);
      case Key::servers: return !site.transition->continuous;
      case Key::amount:
      case Key::uses:
      case Key::priority: return true;
      default: return false;
    }
  }

  void look(const Expr& expr, bool is_count) {
    if (found_ || !expr.reads(reads_slots)) return;
    if (expr->op == Op::slot) found_ = is_count && expr->index == slot_;
    for (std::size_t i = 0; i < expr->args.size(); ++i) look(expr->args[i], holds_count(expr, i, is_count));
  }

  bool holds_count(const Expr& parent, std::size_t argument, bool parent_is_count) const {
    if (parent->op == Op::draw)
      return argument == 0 && (parent->signature->name == "erlang" || parent->signature->name == "binomial");
    if (parent->op == Op::choose && argument == 0) return false;
    if (parent->op == Op::piecewise && argument < parent->args.size() / 2) return compares_counts(parent->args[0]);
    if (!is_stepwise(parent->op)) return parent_is_count;
    if (parent->op == Op::less || parent->op == Op::less_equal) return compares_counts(parent);
    return !parent.reads(reads_time | reads_tokens | reads_random);
  }

  bool compares_counts(const Expr& expr) const {
    if (expr.reads(reads_time | reads_tokens | reads_random)) return false;
    std::vector<Slot> slots = slots_read(expr);
    std::erase(slots, slot_);
    return !slots.empty() && std::ranges::none_of(slots, [&](Slot slot) { return is_continuous(slot); });
  }

  const Net& net_;
  Slot slot_;
  bool found_ = false;
};

}  // namespace

bool is_count(const Model& model, const std::string& name, double value) {
  try {
    const auto [net, parameters] = open_net(model, {&name, 1}, {value});
    return CountSearch(net, std::ranges::find(net.parameters, parameters[0], &Net::Parameter::name)->slot).found();
  } catch (const ModelError&) {
    return false;  // whoever runs the model reports its faults
  }
}

bool shapes_net(const Model& model, const std::string& name) {
  try {
    const Net net = compile(model);
    const auto parameter = std::ranges::find(net.parameters, name, &Net::Parameter::name);
    return parameter != net.parameters.end() && parameter->shapes_net;
  } catch (const ModelError&) {
    return false;  // whoever runs the model reports its faults
  }
}

}  // namespace clepsydra::what_if
