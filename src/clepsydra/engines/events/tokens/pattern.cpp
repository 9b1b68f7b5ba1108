#include "clepsydra/engines/events/tokens/pattern.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "clepsydra/engines/events/tokens/neighbourhoods.hpp"
#include "clepsydra/engines/events/tokens/search_plan.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::events {
namespace {

using Use = PatternRequest::Use;

void collect_factors(const Expr& product, bool inverted, std::vector<Expr>& factors) {
  if (!product.reads(reads_tokens) || (product->op != Op::multiply && product->op != Op::divide)) {
    return factors.push_back(inverted ? 1.0 / product : product);
  }
  collect_factors(product->args[0], inverted, factors);
  collect_factors(product->args[1], inverted != (product->op == Op::divide), factors);
}

Picking picking_of(const Net::Place& place) {
  if (place.order != Order::random) return Picking::ranked;
  return place.order_by ? Picking::random_ties : Picking::random;
}

bool stays_in(const Net::Transition& rule, VariableId id, PlaceId place) {
  const Net::Variable& variable = rule.variables[id];
  const auto is_put_back = [&](const Net::Arc& arc) { return arc.variable == id && arc.place == place; };
  return variable.place == place &&
         (variable.role == Net::Variable::Role::test ||
          (variable.role == Net::Variable::Role::input && std::ranges::any_of(rule.outputs, is_put_back)));
}

// Whether some rule sets this attribute of a token that stays in this place.
bool changes_in_place(const Net& net, PlaceId place, Column column) {
  return std::ranges::any_of(net.transitions, [&](const Net::Transition& rule) {
    return std::ranges::any_of(rule.set, [&](const Net::Assignment& assignment) {
      return assignment.variable != no_variable && assignment.target == column &&
             stays_in(rule, assignment.variable, place);
    });
  });
}

bool changes_type_in_place(const Net& net, PlaceId place) {
  return std::ranges::any_of(net.transitions, [&](const Net::Transition& rule) {
    return std::ranges::any_of(rule.become,
                               [&](const Net::TypeChange& change) { return stays_in(rule, change.variable, place); });
  });
}

bool is_ever_set(const Net& net, LinkId link, std::uint32_t attribute) {
  return std::ranges::any_of(net.transitions, [&](const Net::Transition& rule) {
    return std::ranges::any_of(rule.link_set, [&](const Net::LinkAssignment& assignment) {
      return assignment.link.link == link && assignment.attribute == attribute;
    });
  });
}

class PatternCutter {
 public:
  PatternCutter(const Net& net, const PatternRequest& request, PatternBook& book)
      : net_(net), request_(request), book_(book), group_(request.variables.size()), keys_(request.variables.size()) {
    std::iota(group_.begin(), group_.end(), 0);
    for (VariableId variable = 0; variable < group_.size(); ++variable) {
      if (request.variables[variable].place != nowhere) found_variables_.push_back(variable);
    }
    if (request.rate) collect_factors(request.rate, false, factors_);
  }

  Pattern cut() {
    for (const Net::LinkTerm& link : request_.links) unite({link.ends[0], link.ends[1]});
    if (request_.pick_by) unite(variables_read(request_.pick_by));
    if (request_.use == Use::each) unite(found_variables_);
    if (request_.use == Use::sample) {
      for (const Expr& factor : factors_) unite(variables_read(factor));
      // An equation is rarely met by chance, and an index finds its matches.
      for (const Expr& condition : request_.conditions) {
        if (as_equation(net_, condition)) unite(variables_read(condition));
      }
    } else {
      connect_exactly();
    }
    return make_parts();
  }

 private:
  void unite(const std::vector<VariableId>& variables) {
    for (const VariableId variable : variables) {
      const auto [kept, dropped] = std::minmax({group_[variables[0]], group_[variable]});
      if (kept != dropped) std::ranges::replace(group_, dropped, kept);
    }
  }

  // The group that holds every token that the expression reads, if one does.
  VariableId group_of(const Expr& expr) const {
    const std::vector<VariableId> variables = variables_read(expr);
    const bool one = !variables.empty() && std::ranges::all_of(variables, [&](VariableId variable) {
      return group_[variable] == group_[variables[0]];
    });
    return one ? group_[variables[0]] : no_variable;
  }

  bool is_alone(VariableId variable) const { return std::ranges::count(group_, group_[variable]) == 1; }

  bool is_plain(VariableId variable) const {
    const auto reads_it = [&](const Expr& condition) {
      return std::ranges::count(variables_read(condition), variable) > 0;
    };
    return std::ranges::none_of(request_.conditions, reads_it) && !reads_it(request_.pick_by) && is_alone(variable);
  }

  // Leaves apart only parts whose matches combine freely, or that a key joins.
  void connect_exactly() {
    std::vector<PlaceId> places;
    places.reserve(found_variables_.size());
    for (const VariableId variable : found_variables_) places.push_back(request_.variables[variable].place);
    std::ranges::sort(places);
    places.erase(std::unique(places.begin(), places.end()), places.end());
    for (const PlaceId place : places) {
      std::vector<VariableId> sharing;
      std::ranges::copy_if(found_variables_, std::back_inserter(sharing),
                           [&](VariableId variable) { return request_.variables[variable].place == place; });
      const auto interchangeable = [&](VariableId variable) {
        return request_.variables[variable].is_input == request_.variables[sharing[0]].is_input && is_plain(variable);
      };
      if (request_.use == Use::count || !std::ranges::all_of(sharing, interchangeable)) unite(sharing);
    }
    if (request_.use != Use::count && !request_.pick_by && find_keys()) return;
    keys_.assign(keys_.size(), {});
    for (const Expr& condition : request_.conditions) unite(variables_read(condition));
  }

  // Whether all that ties the groups together is that lone variables have one and the same key.
  bool find_keys() {
    bool any = false;
    for (const Expr& condition : request_.conditions) {
      if (group_of(condition) != no_variable) continue;
      const Equation equation = as_equation(net_, condition);
      if (!equation || (any && !keys_[equation.variables[0]] && !keys_[equation.variables[1]])) return false;
      for (std::size_t side = 0; side < 2; ++side) {
        Expr& key = keys_[equation.variables.at(side)];
        if (!is_alone(equation.variables.at(side)) || (key && !same_tree(key, equation.sides.at(side)))) return false;
        key = equation.sides.at(side);
      }
      any = true;
    }
    return true;
  }

  bool reads_changes(const Expr& expr) const { return events::reads_changes(net_, request_.variables, expr); }

  Pattern make_parts() {
    Pattern pattern{.variables = group_.size(), .common_rate = 1.0};
    book_.most_variables = std::max(book_.most_variables, pattern.variables);
    std::vector<PartId> joined;
    for (const VariableId variable : found_variables_) {
      if (group_[variable] != variable) continue;
      const auto on_place = std::ranges::find(pattern.parts, request_.variables[variable].place,
                                              [&](PartId id) { return book_.parts[id].place; });
      if (request_.use != Use::sample && on_place != pattern.parts.end()) {
        book_.parts[*on_place].variables.push_back(variable);
        continue;
      }
      pattern.parts.push_back(make_part(variable));
      if (keys_[variable]) joined.push_back(pattern.parts.back());
    }
    for (const PartId id : joined) book_.parts[id].joined = joined;
    for (const PartId id : pattern.parts) list_matches(id);
    if (request_.use == Use::sample) describe_sampling(pattern);
    return pattern;
  }

  void describe_sampling(Pattern& pattern) const {
    std::vector<Expr> crossing;
    std::ranges::copy_if(request_.conditions, std::back_inserter(crossing),
                         [&](const Expr& condition) { return group_of(condition) == no_variable; });
    if (!crossing.empty()) pattern.cross_condition = all_of(crossing);
    pattern.may_reject = !crossing.empty();
    for (const VariableId a : found_variables_) {
      const auto collides = [&](VariableId b) {
        return group_[a] != group_[b] && request_.variables[a].place == request_.variables[b].place;
      };
      pattern.may_reject = pattern.may_reject || std::ranges::any_of(found_variables_, collides);
    }
    for (const Expr& factor : factors_) {
      if (!factor.reads(reads_tokens)) pattern.common_rate = pattern.common_rate * factor;
    }
  }

  std::vector<Expr> conditions_of(VariableId group, bool turning) const {
    std::vector<Expr> own;
    std::ranges::copy_if(request_.conditions, std::back_inserter(own), [&](const Expr& condition) {
      return group_of(condition) == group && can_turn(net_, request_.variables, condition) == turning;
    });
    return own;
  }

  // Matches are kept while their rule is disabled, when `j.id % n == 0` must not fail on an empty `n`. Only conditions
  // on counts that it reads anyway are added, so that nothing is reviewed more often.
  Expr protected_by_preconditions(const Expr& expr) const {
    if (!expr.reads(reads_slots)) return expr;
    const std::vector<Slot> slots = slots_read(expr);
    std::vector<Expr> relevant;
    std::ranges::copy_if(request_.preconditions, std::back_inserter(relevant), [&](const Expr& condition) {
      return !condition.reads(reads_time | reads_tokens) && std::ranges::includes(slots, slots_read(condition));
    });
    return relevant.empty() ? expr : make(Op::choose, {all_of(relevant), expr, 0.0});
  }

  PartId make_part(VariableId group) {
    const Use use = request_.use;
    Part part{.owner = request_.owner,
              .place = request_.variables[group].place,
              .counted = use == Use::sample || use == Use::count,
              .is_sampled = use == Use::sample,
              .reads_dates = request_.reads_dates,
              .key = keys_[group]};
    std::ranges::copy_if(found_variables_, std::back_inserter(part.variables),
                         [&](VariableId variable) { return group_[variable] == group; });
    part.width = static_cast<std::uint32_t>(part.variables.size());
    for (const VariableId variable : part.variables) part.is_input.push_back(request_.variables[variable].is_input);
    std::ranges::copy_if(request_.links, std::back_inserter(part.links),
                         [&](const Net::LinkTerm& link) { return group_[link.ends[0]] == group; });
    if (const std::vector<Expr> turning = conditions_of(group, true); !turning.empty())
      part.condition = protected_by_preconditions(all_of(turning));
    for (const Expr& factor : factors_) {
      if (group_of(factor) == group) part.weight = part.weight ? part.weight * factor : factor;
    }
    for (Net::LinkTerm link : request_.held_links) {
      if (group_[link.ends[0]] != group) continue;
      for (VariableId& end : link.ends)
        end = static_cast<VariableId>(std::ranges::find(part.variables, end) - part.variables.begin());
      part.held_links.push_back(link);
    }
    if (request_.pick_by && group_of(request_.pick_by) == group) part.pick_by = request_.pick_by;
    part.term = request_.term;
    part.fold = request_.fold;
    std::vector<Expr> formulas{part.condition, part.weight, part.key, part.term};
    formulas.insert(formulas.end(), request_.followed.begin(), request_.followed.end());
    for (const Expr& formula : formulas) {
      part.reads_changes = part.reads_changes || reads_changes(formula);
      part.reads_distant_tokens = part.reads_distant_tokens || reads_distant_tokens(net_, formula);
    }
    const bool has_input = std::ranges::count(part.is_input, true) > 0 || !part.held_links.empty();
    part.holds_match = use == Use::each || (use == Use::hold && has_input);
    part.holds_tokens = use == Use::hold && has_input && part.width > 1;
    part.listed = use == Use::hold || use == Use::each || part.width > 1 || part.needs_review() || part.key ||
                  part.pick_by || !conditions_of(group, false).empty();
    if (part.counted && part.width == 2 && part.links.size() == 1) keep_as_pair(part, conditions_of(group, false));
    if (!part.counted) part.picking = use == Use::each ? Picking::arrival : picking_of(net_.places[part.place]);
    book_.parts.push_back(std::move(part));
    return static_cast<PartId>(book_.parts.size() - 1);
  }

  // It is left as it is when something of it can change while its tokens stay put.
  static void keep_as_pair(Part& part, const std::vector<Expr>& settled) {
    const Expr condition = all_of(settled);
    const bool has_formulas = part.weight || !settled.empty();
    const bool reads_more =
        part.weight.reads(reads_slots | reads_time) || condition.reads(reads_slots) || part.reads_dates;
    if (part.condition || (has_formulas && (!part.is_sampled || part.reads_changes || reads_more))) return;
    part.is_pair = true;
    if (!has_formulas) return;
    Expr rest = 1.0;
    for (const Expr& factor : operands(std::exchange(part.weight, {}), Op::multiply)) {
      if (factor->op == Op::link_attribute) {
        part.link_factors.push_back(factor->index);
      } else {
        rest = rest * factor;
      }
    }
    rest = make(Op::choose, {condition, rest, 0.0});
    if (!rest.is(1)) part.pair_weight = std::move(rest);
  }

  void list_matches(PartId id) {
    const Part& part = book_.parts[id];
    if (part.is_pair) return add_pair_ends(id);
    if (part.listed) return add_searches(net_, request_.variables, conditions_of(part.variables[0], false), id, book_);
    if (!part.counted) return keep_in_order(net_, part.place, book_);
    book_.places[part.place].is_sampled = true;
  }

  void add_pair_ends(PartId id) {
    const Part& part = book_.parts[id];
    const auto [link, ends] = part.links[0];
    for (const Way way : {Way::forward, Way::backward}) {
      const VariableId variable = ends.at(way == Way::forward ? 0 : 1), other = ends.at(way == Way::forward ? 1 : 0);
      book_.pair_ends[request_.variables[variable].place].push_back(
          {id, variable == part.variables[0], way, link, request_.variables[other].place});
    }
  }

  const Net& net_;
  const PatternRequest& request_;
  PatternBook& book_;
  std::vector<VariableId> found_variables_;
  std::vector<VariableId> group_;  // by variable: the lowest variable of its group
  std::vector<Expr> keys_;         // by variable
  std::vector<Expr> factors_;
};

Expr degree(VariableId token, LinkId link, DegreeOf which) {
  return Expr(Node{.op = Op::degree, .index = token, .detail = link, .value = static_cast<double>(which)});
}

Expr absence_of(const Net& net, const Net::LinkTerm& term) {
  const auto [from, to] = term.ends;
  Expr present = slot_value(net.links[term.link].count);
  if (from != no_variable && to != no_variable) {
    present = Expr(Node{.op = Op::linked, .detail = term.link, .args = {token_value(from), token_value(to)}});
  } else if (from != to) {
    present = to == no_variable ? degree(from, term.link, degree_out) : degree(to, term.link, degree_in);
  }
  return make(Op::logical_not, {present});
}

}  // namespace

Pattern add_pattern(const Net& net, const PatternRequest& request, PatternBook& book) {
  return PatternCutter(net, request, book).cut();
}

bool reads_changes(const Net& net, std::span<const PatternVariable> variables, const Expr& expr) {
  bool found = false;
  for_each_node(expr, [&](const Node& node) {
    const bool is_set = node.op == Op::attribute && changes_in_place(net, variables[node.index].place, node.detail);
    const bool is_fixed = node.op == Op::attribute || node.op == Op::is_type ||
                          (node.op == Op::link_attribute && !is_ever_set(net, LinkId{node.detail}, node.index));
    const bool goes_with_type = node.op == Op::is_type || (node.op == Op::attribute && node.detail >= first_own_column);
    const bool is_retyped = goes_with_type && changes_type_in_place(net, variables[node.index].place);
    found = found || is_set || is_retyped || (asks_tokens(node.op) && !is_fixed);
  });
  return found;
}

bool can_turn(const Net& net, std::span<const PatternVariable> variables, const Expr& condition) {
  return condition.reads(reads_time) || reads_marking(net, condition) || reads_changes(net, variables, condition);
}

Picking picking_in(const Net::Place& place) {
  if (place.type == no_type) return Picking::random;
  return place.order == Order::fifo && !place.order_by ? Picking::arrival : picking_of(place);
}

void keep_in_order(const Net& net, PlaceId place, PatternBook& book) {
  book.places[place].picking = picking_in(net.places[place]);
}

std::vector<Expr> link_conditions(const Net& net, const Net::Transition& rule,
                                  const std::vector<VariableId>& destroyed) {
  std::vector<Expr> conditions;
  conditions.reserve(rule.links_absent.size());
  for (const Net::LinkTerm& term : rule.links_absent) conditions.push_back(absence_of(net, term));
  for (const Net::LinkTerm& term : rule.links_made) {
    const auto is_made = [&](VariableId end) { return rule.variables[end].role == Net::Variable::Role::made; };
    if (std::ranges::none_of(term.ends, is_made)) conditions.push_back(absence_of(net, term));
  }
  for (const VariableId token : destroyed) {
    for (std::uint32_t link = 0; link < net.links.size() && !rule.cuts_links; ++link) {
      const auto deleted = std::ranges::count_if(rule.links_deleted, [&](const Net::LinkTerm& term) {
        return term.link == link && std::ranges::count(term.ends, token) > 0;
      });
      conditions.push_back(
          make(Op::less_equal, {degree(token, LinkId{link}, degree_all), static_cast<double>(deleted)}));
    }
  }
  return conditions;
}

}  // namespace clepsydra::events
