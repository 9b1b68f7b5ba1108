#include "clepsydra/engines/fluid/jumper.hpp"

#include <algorithm>

#include "clepsydra/engines/fluid/failures.hpp"

namespace clepsydra::fluid {
namespace {

constexpr std::size_t most_recent = 8;

// Whether the second reads or sets something that the first sets.
bool bears_on(const Jump& first, const Jump& second, const Equations& equations) {
  std::vector<Slot> touched;
  const auto touch = [&](const Expr& expr) { std::ranges::copy(slots_read(expr), std::back_inserter(touched)); };
  touch(second.transition->guard);
  for (const auto* arcs : {&second.transition->tests, &second.transition->inhibitors}) {
    for (const Net::Arc& arc : *arcs) touched.push_back(arc.place);
  }
  for (const Jump::Assignment& assignment : second.assignments) {
    touch(assignment.value.formula);
    touched.push_back(equations.states[assignment.state].slot);
  }
  return std::ranges::any_of(first.assignments, [&](const Jump::Assignment& assignment) {
    return std::ranges::count(touched, equations.states[assignment.state].slot) > 0;
  });
}

// The value, or in a later block its derivative in that block's direction.
double block_value(const Jump::Value& value, std::size_t block, Field& field, const Scope& scope,
                   std::span<const double> delays) {
  if (block == 0) return evaluate(value.formula, scope);
  double sum = 0;
  for (const auto& [by, slope] : value.slopes) {
    const double change = by == no_slot ? delays[block - 1] : field.direction(block - 1)[by];
    if (change != 0) sum += change * evaluate(slope, scope);
  }
  return sum;
}

}  // namespace

void Jumper::begin() {
  queues_.assign(equations_->queues.size(), {});
  recent_.clear();
  tossed_.clear();
  random_ = Random();
}

const Jump* Jumper::next(Field& field, double time) {
  const Scope scope{.values = field.values(), .time = time};
  rivals_.clear();
  std::pair<Jump::Turn, double> top;
  for (const Jump& jump : equations_->jumps) {
    const double holds = evaluate(jump.guard, scope);
    if (std::isnan(holds)) fail_in_jump(time, *jump.transition, "its guard is not a number (NaN)");
    if (holds == 0 || evaluate(jump.weight, scope) == 0) continue;
    const std::pair rank(jump.turn, evaluate(jump.priority, scope));
    if (std::isnan(rank.second)) fail_in_jump(time, *jump.transition, "its priority is not a number (NaN)");
    if (!rivals_.empty() && rank < top) continue;
    if (rank > top) rivals_.clear();
    top = rank;
    rivals_.push_back(&jump);
  }
  if (rivals_.empty()) return nullptr;
  return rivals_.size() == 1 || top.first != Jump::Turn::immediate ? rivals_.front() : pick_among_rivals(scope);
}

const Jump* Jumper::pick_among_rivals(const Scope& scope) {
  const Jump* picked = nullptr;
  double total = 0;
  for (const Jump* rival : rivals_) {
    const double weight = evaluate(rival->weight, scope);
    total += weight;
    if (picked == nullptr || random_.uniform() * total < weight) picked = rival;
  }
  for (const Jump* rival : rivals_) {
    if (!tossed_.empty() || rival == picked) continue;
    if (bears_on(*picked, *rival, *equations_) || bears_on(*rival, *picked, *equations_))
      tossed_ = {std::min(picked, rival)->transition, std::max(picked, rival)->transition};
  }
  return picked;
}

void Jumper::fire(const Jump& jump, Field& field, double time, std::span<double> state,
                  std::span<const double> delays) {
  const Scope scope{.values = field.values(), .time = time};
  const std::size_t size = equations_->size();
  const std::size_t blocks = delays.size() + 1;
  // All is read before anything changes.
  results_.clear();
  Token made;
  for (std::size_t block = 0; block < blocks; ++block) {
    if (block > 0) field.load_direction(block - 1, &state[block * size]);
    for (const Jump::Assignment& assignment : jump.assignments)
      results_.push_back(block_value(assignment.value, block, field, scope, delays));
    for (const Jump::Value& attribute : jump.attributes)
      made.push_back(block_value(attribute, block, field, scope, delays));
  }
  const auto are_finite = [](std::span<const double> values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
  };
  if (!are_finite(std::span(results_).first(jump.assignments.size())) ||
      !are_finite(std::span(made).first(jump.attributes.size())))
    fail_in_jump(time, *jump.transition, "it sets a value that is infinite or not a number");

  auto result = results_.begin();
  for (std::size_t block = 0; block < blocks; ++block) {
    for (const Jump::Assignment& assignment : jump.assignments) state[block * size + assignment.state] = *result++;
  }
  for (const auto& [integral, gain] : jump.counts) state[equations_->component(integral)] += evaluate(gain, scope);
  move_tokens(jump, std::move(made), state, blocks);
  if (recent_.size() == most_recent) recent_.erase(recent_.begin());
  recent_.push_back(jump.transition);
}

void Jumper::move_tokens(const Jump& jump, Token made, std::span<double> state, std::size_t blocks) {
  const std::uint32_t index = jump.takes_from != none ? jump.takes_from : jump.gives_to;
  if (index == none) return;
  const TokenQueue& queue = equations_->queues[index];
  std::vector<Token>& tokens = queues_[index];
  if (jump.takes_from != none) {
    tokens.pop_back();
  } else {
    const auto goes_later = [&](const Token& other) { return queue.key != none && other[queue.key] > made[queue.key]; };
    const auto position = std::ranges::partition_point(tokens, goes_later);
    tokens.insert(position, std::move(made));
  }
  if (tokens.empty()) return;
  auto attribute = tokens.back().begin();
  for (std::size_t block = 0; block < blocks; ++block) {
    for (const std::uint32_t shown_in : queue.first) state[block * equations_->size() + shown_in] = *attribute++;
  }
}

}  // namespace clepsydra::fluid
