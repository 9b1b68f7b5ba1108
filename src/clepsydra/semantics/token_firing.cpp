#include "clepsydra/semantics/token_firing.hpp"

#include <algorithm>

namespace clepsydra::semantics {

void TokenFiring::take(const Step& step, Taken& taken) {
  const Net& net = game_.net();
  const Net::Transition& transition = *shape_.transition;
  const auto is_units = [&](const Step::Term& term) { return step.deltas[term.change].slot >= net.places.size(); };
  std::vector<double> next_values = marking_.values;
  moved_ = game_.take(step, next_values, [&](const Step::Term& term) {
    if (step.kind == Step::Kind::end && taken.units.contains(term.written)) return taken.units.at(term.written);
    const double amount = marking_.read(term.amount, taken.tokens, dice_).value();
    if (is_units(term) && step.kind == Step::Kind::start) taken.units[term.written] = amount;
    return amount;
  });

  if (step.kind != Step::Kind::end) pick_inputs(step, taken);
  if (step.kind == Step::Kind::start) {
    for (const ArcTokens& input : taken.inputs) {
      for (std::uint64_t i = 0; i < input.count; ++i) leave(taken.tokens[input.first + i]);
    }
    for (const auto& [link, ends] : transition.links_deleted)
      marking_.remove_link(link, taken.tokens[ends[0]], taken.tokens[ends[1]]);
  } else {
    move_tokens(step, taken, next_values);
  }
  for (const Change& delta : step.deltas) marking_.values[delta.slot] = next_values[delta.slot];
}

std::uint64_t TokenFiring::count_of(const Step& step, const Net::Arc& arc) const {
  if (arc.weight.is_constant()) return static_cast<std::uint64_t>(arc.weight->value);
  const auto term = std::ranges::find(step.terms, &arc.weight, &Step::Term::written);
  return static_cast<std::uint64_t>(moved_[term - step.terms.begin()]);
}

void TokenFiring::pick_inputs(const Step& step, Taken& taken) {
  const std::vector<Net::Arc>& arcs = shape_.transition->inputs;
  for (std::size_t i = 0; i < arcs.size(); ++i) {
    const Net::Arc& arc = arcs[i];
    if (!has_tokens_[arc.place]) continue;
    const VariableId bound = shape_.first_of_input[i];
    const std::uint64_t count = count_of(step, arc);
    taken.inputs.push_back(
        {arc.place, arc.variable, bound != no_variable ? bound : static_cast<VariableId>(taken.tokens.size()), count});
    for (std::uint64_t picked = 0; picked < count && bound == no_variable; ++picked) {
      std::vector<Handle> others = marking_.tokens_in(arc.place);
      std::erase_if(others, [&](Handle token) { return std::ranges::count(taken.tokens, token) > 0; });
      taken.tokens.push_back(marking_.first(arc.place, others, dice_));
    }
  }
}

void TokenFiring::leave(Handle handle) {
  PlainToken& token = marking_.tokens[handle];
  if (token.type != no_type) departures_.push_back({token.attributes[id_column], token.place});
  token.place = nowhere;
}

void TokenFiring::move_tokens(const Step& step, Taken& taken, const std::vector<double>& next_values) {
  const Net& net = game_.net();
  const Net::Transition& transition = *shape_.transition;
  const bool is_job = step.kind == Step::Kind::end;
  std::vector<ArcTokens> outputs;
  for (const Net::Arc& arc : transition.outputs) {
    if (has_tokens_[arc.place]) outputs.push_back({arc.place, arc.variable, 0, count_of(step, arc)});
  }
  std::vector<TokenMove> moves;
  pair_tokens(net, !is_job, taken.inputs, outputs, moves);

  // Each token that changes its place, and where it goes.
  std::vector<std::pair<Handle, PlaceId>> journeys;
  for (const TokenMove& move : moves) {
    for (std::uint64_t i = 0; i < move.count && !move.stays; ++i) {
      if (move.from != nowhere) {
        journeys.emplace_back(taken.tokens[move.first + i], move.to);
        continue;
      }
      const bool is_named = move.variable != no_variable;
      const Handle made = marking_.make(is_named ? transition.variables[move.variable].type : net.places[move.to].type,
                                        dice_, transition.given);
      if (is_named) taken.tokens[move.variable] = made;
      journeys.emplace_back(made, move.to);
    }
  }

  std::vector<std::pair<const Net::Assignment*, double>> assigned;
  for (const Net::Assignment& assignment : transition.set) {
    if (assignment.variable != no_variable)
      assigned.emplace_back(&assignment, marking_.read(assignment.value, taken.tokens, dice_).value());
  }
  std::vector<double> of_links;
  of_links.reserve(transition.link_set.size());
  for (const Net::LinkAssignment& assignment : transition.link_set)
    of_links.push_back(marking_.read(assignment.value, taken.tokens, dice_).value());
  for (const auto& [variable, type] : transition.become) marking_.change_type(taken.tokens[variable], type, dice_);
  for (const auto& [assignment, value] : assigned)
    marking_.tokens[taken.tokens[assignment->variable]].attributes[assignment->target] = value;

  for (const auto& [token, destination] : journeys) {
    if (marking_.tokens[token].place != nowhere) leave(token);
    if (destination != nowhere) marking_.enter(token, destination);
  }
  for (const auto& [link, ends] : transition.links_deleted) {
    if (!is_job) marking_.remove_link(link, taken.tokens[ends[0]], taken.tokens[ends[1]]);
  }
  for (const auto& [token, destination] : journeys) {
    if (destination == nowhere) marking_.cut_links(token);
  }
  for (const auto& [link, ends] : transition.links_made)
    marking_.add_link(link, taken.tokens[ends[0]], taken.tokens[ends[1]], dice_);
  for (std::size_t i = 0; i < of_links.size(); ++i) {
    const auto [link, ends] = transition.link_set[i].link;
    marking_.set_link_attribute(link, taken.tokens[ends[0]], taken.tokens[ends[1]], transition.link_set[i].attribute,
                                of_links[i]);
  }
  for (const Net::Assignment& assignment : transition.set) {
    if (assignment.variable == no_variable && has_tokens_[assignment.target])
      match_tokens_to_count(PlaceId{assignment.target}, next_values[assignment.target]);
  }
}

void TokenFiring::match_tokens_to_count(PlaceId place, double count) {
  const auto surplus = [&] { return static_cast<double>(marking_.tokens_in(place).size()) - count; };
  while (surplus() > 0) leave(marking_.first(place, marking_.tokens_in(place), dice_));
  while (surplus() < 0) marking_.enter(marking_.make(no_type, dice_), place);
}

}  // namespace clepsydra::semantics
