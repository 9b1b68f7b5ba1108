#include "clepsydra/explore/game.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/explore/limits.hpp"
#include "clepsydra/expr/bound.hpp"
#include "clepsydra/live_run.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/model/starting_graph.hpp"
#include "clepsydra/semantics/features.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::explore {
namespace {

using semantics::Happening;
using semantics::RunningClock;
using semantics::TokenRun;
using semantics::WorkLimit;

constexpr std::size_t logged_moves = 12;
// The history holds about this many clocks, tokens, links and slots at most.
constexpr std::size_t most_remembered = 500'000;
// Chance looks no further ahead than this many turns of a calendar or a shift, and this much time.
constexpr int most_idle_turns = 2000;
constexpr double longest_wait = 1e12;

void require_playable(const Net& net) {
  using semantics::Feature;
  const semantics::FeatureSet lacking{
      Feature::continuous_transition, Feature::function,          Feature::reads_past, Feature::fast_flow,
      Feature::reversible_flow,       Feature::fractional_number, Feature::huge_count};
  for (const semantics::FeatureUse& use : semantics::features_of(net)) {
    if (!lacking.has(use.feature)) continue;
    net.refuse(use.site.kind, use.site.part,
               fmt::format("the token game moves whole tokens by the net's own rules, and cannot play {}.",
                           description_of(use.feature)));
  }
  for (const Net::Transition& transition : net.transitions) {
    if (transition.speed.reads(reads_time) && !moves_in_steps(transition.speed))
      net.refuse(transition, "the token game cannot play a speed that moves smoothly with time.");
  }
}

// The plain run takes only listed links, so it is given those that the first run of the seed draws.
Model with_listed_links(Model model, const Net& net, std::uint64_t seed) {
  const WorkLimit work(limits::game_work);
  for (const Net::Place& place : net.places) {
    if (place.type == no_type) continue;
    if (!place.tokens.is_constant())
      net.refuse("place", place, "the token game cannot lay a random graph on a number of tokens that is drawn.");
    work.spend(WorkLimit::per_token * place.tokens->value);
  }
  const RunOptions options{.seed = seed, .method = std::string(stochastic_method().name)};
  const LiveRun::Graph graph = LiveRun(model, options).graph();
  const auto id_of = [&](std::size_t token) {
    return static_cast<std::int64_t>(graph.tokens[token].attributes[id_column].second);
  };
  for (std::size_t i = 0; i < model.links.size(); ++i) {
    Link& link = model.links[i];
    if (!link.random) continue;
    link = {.name = link.name, .between = link.between, .directed = link.directed, .attributes = link.attributes};
    for (const LiveRun::Edge& edge : graph.links[i].edges) link.pairs.push_back({id_of(edge.from), id_of(edge.to)});
  }
  return model;
}

Net playable_net(const Model& model, std::uint64_t seed) {
  const CompileOptions counted{.counts_tokens = true};
  Net net = compile(model, counted);
  require_playable(net);
  if (std::ranges::none_of(model.links, [](const Link& link) { return static_cast<bool>(link.random); })) return net;
  return compile(with_listed_links(model, net, seed), counted);
}

// Of each transition's clocks, the one that would ring first. A clock that would never ring is no move.
std::vector<Game::Move> moves_of_clocks(TokenRun& run, Random& random) {
  const double now = run.marking().now;
  std::map<TransitionId, std::pair<double, RunningClock>> firsts;
  for (const RunningClock& clock : run.running_clocks()) {
    const std::optional<double> deadline = run.deadline(clock);
    const double pace = run.pace(clock, now);
    const double wait = deadline ? *deadline - now : pace > 0 ? random.exponential() / pace : infinity;
    if (!(wait < infinity)) continue;
    const auto [entry, is_new] = firsts.try_emplace(clock.transition, wait, clock);
    if (wait < entry->second.first) entry->second = {wait, clock};
  }
  std::vector<Game::Move> moves;
  moves.reserve(firsts.size());
  for (const auto& [transition, first] : firsts) moves.push_back({transition, first.second});
  return moves;
}

}  // namespace

Game::Game(const Model& model, std::uint64_t seed) : net_(playable_net(model, seed)), seed_(seed) { restart(); }

void Game::restart() {
  semantics::RandomDice dice(seed_);
  TokenRun run(net_, dice, WorkLimit(limits::game_work));
  Position start{dice, std::move(run)};
  find_moves(start);
  history_.clear();
  history_.push_back(std::move(start));
}

void Game::undo() {
  if (can_undo()) history_.pop_back();
}

void Game::fire(std::size_t transition) {
  Position next = position();
  const auto move = std::ranges::find(next.moves, transition, &Move::transition);
  if (move == next.moves.end()) throw RunError("that transition is not enabled.");
  const Happening happening = move->clock ? next.run.ring(*move->clock, next.dice)
                                          : next.run.go_at_once(next.dice, move->transition).value_or(Happening());
  note(next, move->transition, happening);
  go_to(std::move(next));
}

void Game::leave_to_chance() {
  Position next = position();
  make_next_event(next);
  go_to(std::move(next));
}

void Game::make_next_event(Position& position) const {
  TokenRun& run = position.run;
  const double horizon = run.marking().now + longest_wait;
  for (int turn = 0; turn < most_idle_turns && run.marking().now < horizon; ++turn) {
    if (const std::optional<Happening> happening = run.go_at_once(position.dice)) {
      if (const auto transition = happening->started ? happening->started : happening->fired)
        return note(position, *transition, *happening);
      continue;
    }
    std::optional<RunningClock> clock = run.due(position.dice);
    if (!clock) {
      const semantics::NextEvent next = draw_next_event(net_, run, position.dice, horizon);
      run.pass_to(next.time, position.dice);
      clock = next.clock;
    }
    if (clock) return note(position, clock->transition, run.ring(*clock, position.dice));
  }
  throw RunError("nothing more happens, however long one waits.");
}

void Game::note(Position& position, TransitionId transition, const Happening& happening) const {
  const bool is_action = net_.transitions[transition].is_action();
  const char* what = happening.started ? "started"
                     : happening.lost  ? "was lost, for want of room"
                     : happening.fired ? (is_action ? "finished" : "fired")
                                       : "is blocked, for want of room";
  position.log.push_back(
      fmt::format("{} {} at t = {}", net_.transitions[transition].name, what, rounded(position.run.marking().now, 5)));
  if (position.log.size() > logged_moves) position.log.erase(position.log.begin());
}

// A blocked job that has its room, or a displaced one that has its units, leaves nothing to choose and goes on.
void Game::find_moves(Position& position) const {
  position.moves.clear();
  while (true) {
    // The move itself must meet the same draws, so the look ahead has copies of the dice.
    semantics::RandomDice dice = position.dice;
    for (const TransitionId rival : position.run.rivals(dice)) position.moves.push_back({rival});
    std::ranges::sort(position.moves, {}, &Move::transition);
    if (!position.moves.empty()) return;
    const std::optional<Happening> forced = position.run.go_at_once(position.dice);
    if (!forced) break;
    if (forced->fired) note(position, *forced->fired, *forced);
  }
  position.moves = moves_of_clocks(position.run, position.dice.random);
}

void Game::go_to(Position position) {
  ++position.number;
  find_moves(position);
  const semantics::TokenMarking& marking = position.run.marking();
  const std::size_t size = position.run.running_clocks().size() + marking.tokens.size() + marking.links.size() +
                           marking.values.size() + net_.transitions.size();
  const std::size_t kept = std::clamp<std::size_t>(most_remembered / (size + 1), 1, limits::game_undos);
  history_.push_back(std::move(position));
  while (history_.size() > kept + 1) history_.pop_front();
}

}  // namespace clepsydra::explore
