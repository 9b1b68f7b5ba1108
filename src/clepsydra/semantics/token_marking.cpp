#include "clepsydra/semantics/token_marking.hpp"

#include <algorithm>

#include "clepsydra/semantics/aggregate.hpp"

namespace clepsydra::semantics {

void WorkLimit::spend(double work) const {
  spent_ += work;
  if (spent_ <= most_) return;
  throw RunError("this marking has too many tokens, links or matches to follow one by one. Try smaller numbers.");
}

std::size_t TokenMarking::degree(LinkId link, Handle token) const {
  work.spend(links.size());
  const bool is_directed = net_->links[link].directed;
  return std::ranges::count_if(links, [&](const auto& entry) {
    const auto [own, from, to] = entry.first;
    return own == link && (from == token || (is_directed && to == token));
  });
}

// A path may follow a directed link either way.
std::set<Handle> TokenMarking::component_of(LinkId link, Handle token) const {
  std::set<Handle> reached{token};
  for (std::size_t before = 0; reached.size() > before;) {
    before = reached.size();
    work.spend(links.size());
    for (const auto& [key, attributes] : links) {
      const auto [own, from, to] = key;
      if (own == link && (reached.contains(from) || reached.contains(to))) reached.insert({from, to});
    }
  }
  return reached;
}

double TokenMarking::ask_tokens(const Node& question, const std::uint32_t* binding) const {
  const LinkId link{question.detail};
  if (!question.args.empty()) {
    const Handle from = binding[question.args[0]->index];
    const Handle to = binding[question.args[1]->index];
    if (question.op == Op::connected) return component_of(link, from).contains(to) ? 1 : 0;
    const auto found = links.find({link, from, to});
    return found == links.end() ? not_a_number : found->second[question.index];
  }
  const Handle token = binding[question.index];
  switch (question.op) {
    case Op::attribute: return tokens[token].attributes[question.detail];
    case Op::is_type: return net_->is_a(tokens[token].type, TypeId{question.detail}) ? 1 : 0;
    case Op::at: return tokens[token].place == question.detail ? 1 : 0;
    case Op::component_size: return static_cast<double>(component_of(link, token).size());
    default: return static_cast<double>(degree(link, token));
  }
}

double TokenMarking::aggregate(const Node& node, const Scope& scope) const {
  const Net::Aggregate& over = net_->aggregates[node.detail];
  return fold_tokens(over, node, scope, [&](auto visit) {
    if (over.place != nowhere) {
      std::ranges::for_each(tokens_in(over.place), visit);
      return;
    }
    work.spend(links.size());
    const Handle centre = scope.binding[node.args[0]->index];
    for (const auto& [key, attributes] : links) {
      const auto [link, from, to] = key;
      if (link == over.link && (over.is_backward ? to : from) == centre) visit(over.is_backward ? from : to);
    }
  });
}

double TokenMarking::read(const Expr& expr, const Binding& binding) {
  return evaluate_at(expr, scope(binding), moment);
}

std::optional<double> TokenMarking::read(const Expr& expr, const Binding& binding, Dice& dice) {
  return expr.reads(reads_random) ? dice.draw(expr, scope(binding)) : read(expr, binding);
}

Handle TokenMarking::make(TypeId type, Dice& dice, std::span<const Net::Attribute> given) {
  work.spend(WorkLimit::per_token);
  const auto handle = static_cast<Handle>(tokens.size());
  PlainToken& token =
      tokens.emplace_back(PlainToken{.type = type, .attributes = std::vector(net_->columns.size(), not_a_number)});
  token.attributes[born_column] = now;
  token.attributes[entered_column] = now;
  if (type == no_type) return handle;
  last_id_ += 1;
  token.attributes[id_column] = last_id_;
  for (const auto& [column, formula] : net_->types[type].attributes) {
    const auto own = std::ranges::find(given, column, &Net::Attribute::column);
    token.attributes[column] = read(own != given.end() ? own->value : formula, {handle}, dice).value();
  }
  return handle;
}

void TokenMarking::change_type(Handle handle, TypeId type, Dice& dice) {
  PlainToken& token = tokens[handle];
  const std::vector<double> before = token.attributes;
  token.type = type;
  std::fill(token.attributes.begin() + first_own_column, token.attributes.end(), not_a_number);
  for (const auto& [column, formula] : net_->types[type].attributes)
    token.attributes[column] = std::isnan(before[column]) ? read(formula, {handle}, dice).value() : before[column];
}

void TokenMarking::enter(Handle token, PlaceId place) {
  tokens[token].place = place;
  tokens[token].attributes[entered_column] = now;
  tokens[token].arrival = ++last_arrival_;
  const Expr& order_by = net_->places[place].order_by;
  tokens[token].key = order_by ? read(order_by, {token}) : 0;
}

std::vector<TokenMarking::LinkKey> TokenMarking::keys_of(LinkId link, Handle from, Handle to) const {
  std::vector<LinkKey> keys{{link, from, to}};
  if (!net_->links[link].directed) keys.push_back({link, to, from});
  return keys;
}

void TokenMarking::add_link(LinkId link, Handle from, Handle to, Dice& dice, std::span<const double> given) {
  work.spend(WorkLimit::per_link);
  std::vector<double> attributes;
  for (const Net::LinkAttribute& attribute : net_->links[link].attributes) {
    const double value = given.empty() ? not_a_number : given[attributes.size()];
    attributes.push_back(std::isnan(value) ? read(attribute.value, {}, dice).value() : value);
  }
  for (const LinkKey& key : keys_of(link, from, to)) links[key] = attributes;
  values[net_->links[link].count] += 1;
}

void TokenMarking::remove_link(LinkId link, Handle from, Handle to) {
  for (const LinkKey& key : keys_of(link, from, to)) links.erase(key);
  values[net_->links[link].count] -= 1;
}

void TokenMarking::set_link_attribute(LinkId link, Handle from, Handle to, std::uint32_t attribute, double value) {
  for (const LinkKey& key : keys_of(link, from, to)) {
    if (links.contains(key)) links[key][attribute] = value;
  }
}

void TokenMarking::cut_links(Handle token) {
  for (const auto& [key, attributes] : std::map(links)) {
    const auto [link, from, to] = key;
    if ((from == token || to == token) && links.contains(key)) remove_link(LinkId{link}, from, to);
  }
}

std::vector<Handle> TokenMarking::tokens_in(PlaceId place) const {
  work.spend(tokens.size());
  std::vector<Handle> found;
  for (Handle token = 0; token < tokens.size(); ++token) {
    if (tokens[token].place == place) found.push_back(token);
  }
  std::ranges::sort(found, {}, [&](Handle token) { return tokens[token].arrival; });
  return found;
}

// An end with no variable is any token.
bool TokenMarking::has(const Net::LinkTerm& term, const Binding& binding) const {
  if (std::ranges::count(term.ends, no_variable) == 0)
    return links.contains({term.link, binding[term.ends[0]], binding[term.ends[1]]});
  work.spend(links.size());
  const auto is_end = [&](std::size_t end, Handle token) {
    return term.ends.at(end) == no_variable || binding[term.ends.at(end)] == token;
  };
  return std::ranges::any_of(links, [&](const auto& entry) {
    const auto [link, from, to] = entry.first;
    return link == term.link && is_end(0, from) && is_end(1, to);
  });
}

// Whether the variable that was bound last completes a link which the rule needs, and which is not there.
bool TokenMarking::lacks_a_link(const Net::Transition& rule, const Binding& begun) const {
  const auto is_lacking = [&](const Net::LinkTerm& term) {
    return std::ranges::max(term.ends) == begun.size() - 1 && !has(term, begun);
  };
  return std::ranges::any_of(rule.links_kept, is_lacking) || std::ranges::any_of(rule.links_deleted, is_lacking);
}

bool TokenMarking::fits_links(const TokenShape& shape, const Binding& binding) const {
  const Net::Transition& rule = *shape.transition;
  const auto is_there = [&](const Net::LinkTerm& term) { return has(term, binding); };
  if (!std::ranges::all_of(rule.links_kept, is_there) || !std::ranges::all_of(rule.links_deleted, is_there))
    return false;
  if (std::ranges::any_of(rule.links_absent, is_there) || std::ranges::any_of(rule.links_made, is_there)) return false;

  // No link may be left dangling.
  for (VariableId variable = 0; variable < binding.size() && !rule.cuts_links; ++variable) {
    if (!shape.variables[variable].is_destroyed) continue;
    std::size_t attached = 0;
    for (std::uint32_t link = 0; link < net_->links.size(); ++link) attached += degree(LinkId{link}, binding[variable]);
    const auto ends_here = [&](const Net::LinkTerm& term) { return std::ranges::count(term.ends, variable) > 0; };
    if (attached > static_cast<std::size_t>(std::ranges::count_if(rule.links_deleted, ends_here))) return false;
  }
  return true;
}

std::vector<Binding> TokenMarking::bindings(const TokenShape& shape) const {
  constexpr Handle unmade = ~Handle{0};
  std::vector<Binding> all(1);
  for (const TokenShape::Variable& variable : std::span(shape.variables).first(shape.listed)) {
    const std::vector<Handle> candidates = variable.place == nowhere ? std::vector{unmade} : tokens_in(variable.place);
    work.spend(WorkLimit::per_binding * all.size() * candidates.size());
    std::vector<Binding> longer;
    for (const Binding& begun : all) {
      for (const Handle token : candidates) {
        if (token == unmade || std::ranges::count(begun, token) == 0) longer.emplace_back(begun).push_back(token);
      }
    }
    all = std::move(longer);
    std::erase_if(all, [&](const Binding& begun) { return lacks_a_link(*shape.transition, begun); });
  }
  std::erase_if(all, [&](const Binding& binding) { return !fits_links(shape, binding); });
  return all;
}

Handle TokenMarking::first(PlaceId id, const std::vector<Handle>& among, Dice& dice, bool to_hold) const {
  const Net::Place& place = net_->places[id];
  std::set<Handle> tied;
  const double least = tokens[std::ranges::min(among, {}, [&](Handle token) { return tokens[token].key; })].key;
  for (const Handle token : among) {
    if (tokens[token].key == least) tied.insert(token);
  }
  const auto arrival = [&](Handle token) { return tokens[token].arrival; };
  const bool is_random = place.type == no_type ? !to_hold : place.order == Order::random;
  if (is_random) return *std::next(tied.begin(), static_cast<std::ptrdiff_t>(dice.pick(std::vector(tied.size(), 1.0))));
  return place.order == Order::lifo ? std::ranges::max(tied, {}, arrival) : std::ranges::min(tied, {}, arrival);
}

Binding TokenMarking::first(const TokenShape& shape, std::vector<Binding> bindings, Dice& dice,
                            const std::set<Handle>& held) {
  if (const Expr& pick_by = shape.transition->pick_by) {
    const auto value_of = [&](const Binding& binding) { return evaluate(pick_by, scope(binding)); };
    const double lowest = value_of(std::ranges::min(bindings, {}, value_of));
    std::erase_if(bindings, [&](const Binding& binding) { return value_of(binding) != lowest; });
  }
  for (VariableId variable = 0; variable < bindings[0].size(); ++variable) {
    if (shape.variables[variable].place == nowhere) continue;
    std::vector<Handle> candidates;
    candidates.reserve(bindings.size());
    for (const Binding& binding : bindings) candidates.push_back(binding[variable]);
    const Handle chosen = first(shape.variables[variable].place, candidates, dice, true);
    std::erase_if(bindings, [&](const Binding& binding) { return binding[variable] != chosen; });
  }
  Binding whole = bindings[0];
  while (whole.size() < shape.variables.size()) {
    const PlaceId place = shape.variables[whole.size()].place;
    std::vector<Handle> candidates = tokens_in(place);
    work.spend(static_cast<double>(candidates.size()) * whole.size());
    std::erase_if(candidates,
                  [&](Handle token) { return held.contains(token) || std::ranges::count(whole, token) > 0; });
    whole.push_back(first(place, candidates, dice, true));
  }
  return whole;
}

}  // namespace clepsydra::semantics
