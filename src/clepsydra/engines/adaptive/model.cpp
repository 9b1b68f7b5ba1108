#include "clepsydra/engines/adaptive/model.hpp"

#include <algorithm>

#include "clepsydra/engines/counts/support.hpp"
#include "clepsydra/expr/differentiate.hpp"

namespace clepsydra::adaptive {
namespace {

constexpr std::string_view refusal = ", which --method adaptive cannot approximate. Use --method stochastic.";
constexpr std::uint32_t no_species = ~std::uint32_t{0};

counts::Network checked_network(const Net& net) {
  constexpr std::size_t most_phases = 100;
  semantics::require_support(net,
                             {.features = counts::supported, .overlooks = counts::is_idle_priority, .ending = refusal});
  counts::Network network = counts::make_network(net, {.most_phases = most_phases});
  if (const auto& obstacle = network.obstacle)
    net.refuse(obstacle->kind, *obstacle->part, "it " + obstacle->words + std::string(refusal));
  return network;
}

// Products can be differentiated, and are quicker too.
Expr with_products(const Expr& expr) {
  return rewrite(expr, [](const Expr& part) { return part->op == Op::falling ? counts::unrolled(part) : Expr(); });
}

// Within a window, both bounds of a wave are its mean.
Expr intensity_of(const counts::Reaction& reaction) {
  return with_products(reaction.bounds ? reaction.bounds->low : reaction.intensity);
}

// Collects formulas for a tape, and then tells each where its value will be.
class TapeOrder {
 public:
  void add(const Expr& expr, Slot& result) {
    exprs_.push_back(expr);
    results_.push_back(&result);
  }

  Tape write(const counts::Network& network) const {
    const Slot time = network.slots();
    std::vector<bool> varies(time + 1, true);
    for (const std::uint32_t open : network.net->open_parameters) varies[network.net->parameters[open].slot] = false;
    Tape tape(exprs_, time, varies, time + 1);
    for (std::size_t i = 0; i < results_.size(); ++i) *results_[i] = tape.result(i);
    return tape;
  }

 private:
  std::vector<Expr> exprs_;
  std::vector<Slot*> results_;
};

// By slot: its number among the species, which are added.
std::vector<std::uint32_t> find_species(LeapModel& model) {
  const counts::Network& network = model.network;
  std::vector<bool> is_read(network.slots());
  const auto note = [&](const Expr& expr) {
    for (const Slot slot : slots_read(expr)) is_read[slot] = true;
  };
  note(network.stop);
  for (const counts::Reaction& reaction : network.reactions) note(reaction.rate());
  std::vector<std::uint32_t> numbers(network.slots(), no_species);
  for (const counts::Reaction& reaction : std::span(network.reactions).subspan(network.immediates)) {
    for (const auto& [slot, delta] : reaction.changes) {
      if (!is_read[slot] || numbers[slot] != no_species) continue;
      numbers[slot] = static_cast<std::uint32_t>(model.species.size());
      model.species.push_back({slot});
    }
  }
  return numbers;
}

void add_channels(LeapModel& model, const std::vector<std::uint32_t>& numbers, TapeOrder& order) {
  const counts::Network& network = model.network;
  TapeOrder slopes;
  model.channels.resize(network.reactions.size() - network.immediates);
  for (std::size_t i = 0; i < model.channels.size(); ++i) {
    const counts::Reaction& reaction = network.reactions[network.immediates + i];
    Channel& channel = model.channels[i];
    channel = {.reaction = &reaction, .has_set = network.has_set(reaction)};
    const Expr rate = reaction.while_enabled(intensity_of(reaction));
    order.add(rate, channel.rate);
    for (const auto& [slot, delta] : reaction.changes) {
      if (numbers[slot] != no_species) channel.changes.push_back({numbers[slot], delta});
    }
    const std::vector<Derivative> derivatives =
        differentiate(rate, [&](Slot slot) { return slot != no_slot && numbers[slot] != no_species; });
    channel.slopes.reserve(derivatives.size());
    for (const auto& [slot, value] : derivatives)
      slopes.add(value, channel.slopes.emplace_back(Slope{numbers[slot]}).value);
  }
  model.tape_of_slopes = slopes.write(network);
}

void add_levels(LeapModel& model, TapeOrder& order) {
  const counts::Network& network = model.network;
  std::vector<Expr> levels;
  levels.reserve(network.net->places.size() + network.measures.size());
  for (Slot place = 0; place < network.net->places.size(); ++place) levels.push_back(slot_value(place));
  levels.insert(levels.end(), network.measures.begin(), network.measures.end());
  for (std::uint32_t id = 0; id < network.busy.size(); ++id) {
    if (!network.busy[id]) continue;
    model.served.push_back(TransitionId{id});
    levels.insert(levels.end(), {network.busy[id], network.servers[id]});
  }
  model.levels.resize(levels.size());
  for (std::size_t i = 0; i < levels.size(); ++i) order.add(levels[i], model.levels[i]);
}

}  // namespace

LeapModel::LeapModel(const Net& net) : network(checked_network(net)), weights(network.immediates) {
  TapeOrder order;
  add_channels(*this, find_species(*this), order);
  add_levels(*this, order);
  for (std::size_t i = 0; i < weights.size(); ++i) order.add(network.reactions[i].rate(), weights[i]);
  if (network.stop) order.add(network.stop, stop);
  for (Species& one : species) {
    if (one.slot >= net.places.size() || !net.places[one.slot].capacity) continue;
    order.add(network.time.lift(net.places[one.slot].capacity) - slot_value(one.slot), one.room);
  }
  tape = order.write(network);
}

}  // namespace clepsydra::adaptive
