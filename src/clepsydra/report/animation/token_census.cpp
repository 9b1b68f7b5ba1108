#include "clepsydra/report/animation/token_census.hpp"

#include <algorithm>
#include <array>

namespace clepsydra::animation {
namespace {

// The engine lists only those jobs that it may have to find again, so the others show only in not being spare.
std::vector<events::ClockId> lent_clocks(events::ClockPool& clocks) {
  std::vector<bool> is_spare(clocks.size());
  if (clocks.has_spare()) {
    const events::ClockId first = clocks.take();
    clocks.release(first);
    for (events::ClockId id = first; id != events::no_clock; id = clocks[id].next) is_spare[id] = true;
  }
  std::vector<events::ClockId> lent;
  for (std::size_t id = clocks.size() - clocks.lent_at_most(); id < clocks.size(); ++id) {
    if (!is_spare[id]) lent.push_back(events::ClockId{static_cast<std::uint32_t>(id)});
  }
  return lent;
}

// A job does not hold a token that it only tested, so that one may be anywhere by now.
std::vector<events::TokenId> tokens_held_by(events::Run& run, events::ClockId job) {
  const events::Rule& rule = run.rule(run.clocks[job].rule);
  const std::vector<Net::Variable>& variables = rule.transition->variables;
  const auto is_tested = [&](std::size_t variable) {
    return variable < variables.size() && variables[variable].role != Net::Variable::Role::input;
  };
  std::vector<events::TokenId> held;
  if (rule.only_variable != no_variable) {
    if (!is_tested(rule.only_variable)) held.push_back(run.clocks[job].token);
  } else if (rule.effect.is_batch || rule.effect.tokens_taken > 0) {
    const std::vector<events::TokenId>& kept = run.clocks.holdings(job).tokens;
    for (std::size_t variable = 0; variable < kept.size(); ++variable) {
      if (!is_tested(variable)) held.push_back(kept[variable]);
    }
  }
  return held;
}

double units_held_by(events::Run& run, events::ClockId job, const Net::Use& use) {
  const std::vector<events::VaryingChange>& varying = run.rule(run.clocks[job].rule).effect.varying;
  for (std::size_t i = 0; i < varying.size(); ++i) {
    if (varying[i].kind == events::VaryingChange::Kind::units &&
        varying[i].slot == run.net().resources[use.resource].in_use)
      return run.clocks.holdings(job).amounts.at(i);
  }
  return use.units.is_constant() ? use.units->value : 0;
}

}  // namespace

TokenCensus::TokenCensus(const Stage& stage, TokenClasses& classes)
    : stage_(stage), classes_(classes), lines_(stage.figure.nodes.size()) {}

void TokenCensus::take(events::Run& run, NodeId via, FrameWriter& writer) {
  std::swap(now_, before_);
  for (std::vector<InLine>& line : lines_) line.clear();
  find_tokens_in_places(run.graph.tokens);
  find_tokens_in_jobs(run);
  before_.resize(now_.size());
  if (via != off_stage) write_trips(via, writer);
  if (!classes_.is_in_use()) return;
  for (NodeId node = 0; node < lines_.size(); ++node)
    writer.nodes[node].colours = colours_of(lines_[node], writer.nodes[node].count);
}

void TokenCensus::find_tokens_in_places(const events::TokenStore& tokens) {
  now_.assign(tokens.pool_size(), {});
  for (events::TokenId id = 0; id < tokens.pool_size(); ++id) {
    const events::Token& token = tokens[id];
    if (!token.is_alive || token.type == no_type) continue;
    const PlaceId place = tokens.place_of(id);
    const NodeId node = place == nowhere ? off_stage : stage_.node_of_place[place];
    now_[id] = {token.id, token.ticket, node, classes_.colour_of(tokens, id)};
    if (node != off_stage) lines_[node].push_back({token.key, token.ticket, now_[id].colour});
  }
}

// A job has the colour of its first typed token, and so have the units that it uses.
void TokenCensus::find_tokens_in_jobs(events::Run& run) {
  std::vector<bool> is_displaced(run.clocks.size());
  for (const events::RuleId rule : run.plan->displaceable)
    run.clocks.for_each(run.clocks.of(rule).displaced, [&](events::ClockId job) { is_displaced[job] = true; });

  for (const events::ClockId job : lent_clocks(run.clocks)) {
    const events::RuleId rule = run.clocks[job].rule;
    if (run.rule(rule).driver != events::Driver::action) continue;
    const NodeId node = stage_.node_of_transition[rule];
    // By the number of its clock, a job keeps its position among the others for as long as it lasts.
    InLine in_line{.ticket = job};
    for (const events::TokenId id : tokens_held_by(run, job)) {
      if (now_.at(id).id == 0) continue;
      now_[id].node = node;
      if (in_line.colour == plain_colour) in_line.colour = now_[id].colour;
    }
    if (node != off_stage) lines_[node].push_back(in_line);
    if (!is_displaced[job]) add_units_of(run, job, in_line);
  }
}

void TokenCensus::add_units_of(events::Run& run, events::ClockId job, InLine holder) {
  constexpr double most_units = 1000;  // that one job adds to a line
  for (const Net::Use& use : run.rule(run.clocks[job].rule).transition->uses) {
    const NodeId node = stage_.node_of_resource[use.resource];
    if (node == off_stage) continue;
    const auto units = static_cast<std::size_t>(std::clamp(units_held_by(run, job, use), 0.0, most_units));
    lines_[node].insert(lines_[node].end(), units, holder);
  }
}

// All that come to the transition are written before those that leave it, so the player shows them in that order.
void TokenCensus::write_trips(NodeId via, FrameWriter& writer) const {
  const auto has_moved = [&](std::size_t cell) {
    const Whereabouts& then = before_[cell];
    return then.id != now_[cell].id || then.ticket != now_[cell].ticket || then.node != now_[cell].node;
  };
  for (std::size_t cell = 0; cell < now_.size(); ++cell) {
    if (has_moved(cell)) writer.add_trip(before_[cell].node, via, before_[cell].colour, before_[cell].id);
  }
  for (std::size_t cell = 0; cell < now_.size(); ++cell) {
    if (has_moved(cell)) writer.add_trip(via, now_[cell].node, now_[cell].colour, now_[cell].id);
  }
}

// What the line lacks of the count is plain, as are the units that `arcs` have seized.
std::vector<Colour> TokenCensus::colours_of(std::vector<InLine>& line, double count) {
  std::vector<Colour> colours;
  if (line.empty()) return colours;
  if (count <= most_dots) {
    std::ranges::sort(line);
    for (const InLine& token : line) colours.push_back(token.colour);
    return colours;
  }
  std::array<double, plain_colour> of_colour{};
  for (const InLine& token : line) {
    if (token.colour != plain_colour) ++of_colour.at(token.colour);
  }
  double so_far = 0;
  for (Colour colour = 0; colour < plain_colour; ++colour) {
    so_far += of_colour.at(colour);
    colours.resize(std::lround(most_dots * std::min(so_far / count, 1.0)), colour);
  }
  return colours;
}

}  // namespace clepsydra::animation
