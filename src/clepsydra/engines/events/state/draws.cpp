#include "clepsydra/engines/events/state/draws.hpp"

#include <algorithm>

#include "clepsydra/random/fill.hpp"

namespace clepsydra::events {
namespace {

// Streams that belong to no named part of the model.
enum : std::uint64_t { sampler_stream, choice_stream };

}  // namespace

Draws::Draws(const Net& net, const Tape& tape, bool paired)
    : tape_(&tape), lots_(tape.lots.size()), lot_streams_(tape.lots.size()), turns_(net.sequences) {
  for (const Net::Transition& transition : net.transitions)
    stream_names_.push_back(Random::stream_named(transition.name));
  if (!paired) return;
  first_firing_stream_ = stream_names_.size();
  for (const Net::Transition& transition : net.transitions)
    stream_names_.push_back(Random::stream_named(transition.name) + 2);
}

void Draws::start(std::uint64_t seed, std::uint64_t run) {
  reseed(seed, run);
  std::ranges::fill(turns_, 0);
  functions_.clear();
}

void Draws::reseed(std::uint64_t seed, std::uint64_t run) {
  seed_ = seed;
  run_ = run;
  sampler_ = Random(seed, run, sampler_stream);
  choices_ = Random(seed, run, choice_stream);
  streams_.clear();
  for (const std::uint64_t name : stream_names_) streams_.emplace_back(seed, run, name);
  for (Lot& lot : lots_) {
    lot.left = 0;
    lot.size = 0;
  }
}

void Draws::take_positions_of(const Draws& other) {
  turns_ = other.turns_;
  if (!functions_.empty() || !other.functions_.empty()) functions_ = other.functions_;
}

// The first fillings are small, so that a short run does not pay for draws that it never uses.
void Draws::refill(LotId id) {
  Lot& lot = lots_[id];
  const LotSource& source = tape_->lots[id];
  if (lot.size == 0) lot_streams_[id] = Random(seed_, run_, source.stream);
  lot.size = std::min<std::uint32_t>(2 * lot.size + 3, lot.values.size());
  lot.left = lot.size;
  fill_with_draws(source.law, std::span(lot.values).first(lot.size), lot_streams_[id]);
}

}  // namespace clepsydra::events
