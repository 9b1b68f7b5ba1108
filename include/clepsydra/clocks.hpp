#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "clepsydra/distribution.hpp"
#include "clepsydra/error.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra {

// The ways to find the next clock to ring. All are exact; they differ in speed and in how they spend random numbers.
enum class SamplerKind { first_reaction, first_to_fire, next_reaction, direct, composition_rejection, mixed };

std::string_view sampler_name(SamplerKind kind);

// Also takes underscores, "heap" and "mix". Any other word is a ModelError.
SamplerKind sampler_named(std::string_view name);

// False for the samplers that take only exponential clocks.
constexpr bool takes_deadlines(SamplerKind kind) {
  return kind != SamplerKind::direct && kind != SamplerKind::composition_rejection;
}

// Whether a bag keeps the log-likelihood of its path, at the cost of a hazard at each change.
enum class Likelihood { off, on };

template <class Key>
struct Firing {
  Key key;
  double time;

  bool operator==(const Firing&) const = default;
};

namespace detail {

// Clocks<Key> with numbers for keys. Not for callers.
class NumberedClocks {
 public:
  using Id = std::uint32_t;

  NumberedClocks(SamplerKind kind, Random random, Likelihood likelihood);
  NumberedClocks(const NumberedClocks& other);
  NumberedClocks(NumberedClocks&& other) noexcept;
  NumberedClocks& operator=(NumberedClocks other) noexcept;
  ~NumberedClocks();

  Id acquire();
  void release(Id id);
  void enable(Id id, const Distribution& delay, std::optional<double> enabled_at);
  bool disable(Id id);  // true when the id holds nothing more, and can be released
  std::optional<Firing<Id>> next();
  void fire(std::optional<Id> id, double time);
  void advance(double time);
  void reset(Random random, double time);
  void reseed(Random random);
  double now() const;
  std::size_t size() const;
  bool is_enabled(Id id) const;
  double log_likelihood() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace detail

// A bag of competing clocks under the caller's own keys. It needs no net. A wrong call throws ModelError.
//
// A copy holds the same draws and the same stream, so it has the same future until reseed().
template <class Key, class Hash = std::hash<Key>>
class Clocks {
 public:
  explicit Clocks(SamplerKind kind = SamplerKind::mixed, Random random = Random(),
                  Likelihood likelihood = Likelihood::off)
      : clocks_(kind, random, likelihood) {}

  // The clock will ring at enabled_at + delay, given that it has not rung before now. `enabled_at` may be past or
  // future. Without it a new clock starts now, and a running one keeps its age and takes the new distribution.
  void enable(const Key& key, const Distribution& delay, std::optional<double> enabled_at = std::nullopt) {
    const auto [entry, is_new] = ids_.try_emplace(key);
    if (is_new) {
      entry->second = clocks_.acquire();
      if (entry->second == keys_.size())
        keys_.push_back(key);
      else
        keys_[entry->second] = key;
    }
    clocks_.enable(entry->second, delay, enabled_at);
  }

  // Harmless when the clock is not running. The next-reaction sampler keeps the key, with what is left of its draw.
  void disable(const Key& key) {
    if (const auto id = id_of(key); id && clocks_.disable(*id)) forget(key);
  }

  // Disables the clock and keeps nothing of it, under any sampler.
  void forget(const Key& key) {
    if (const auto entry = ids_.extract(key)) clocks_.release(entry.mapped());
  }

  // The clock that rings first, if any can. The answer stays the same until a clock is enabled, disabled or fired.
  // Clocks that ring at one instant come in the order in which they were started.
  std::optional<Firing<Key>> next() {
    const auto ring = clocks_.next();
    if (!ring) return std::nullopt;
    return Firing<Key>{keys_[ring->key], ring->time};
  }

  // Moves the time on and spends the clock. Any running clock and any time from now on may be imposed.
  void fire(const Key& key, double time) {
    clocks_.fire(id_of(key), time);
    forget(key);
  }
  void fire(const Firing<Key>& firing) { fire(firing.key, firing.time); }

  // Moves the time on, with no firing before `time`. Past the next ring, that is imposed.
  void advance(double time) { clocks_.advance(time); }

  // Makes this a new, empty bag whose time is `time`.
  void reset(Random random, double time = 0) {
    clocks_.reset(random, time);
    ids_.clear();
    keys_.clear();
  }

  // Draws every clock again from this stream, given its age, so that a copy can take a future of its own.
  void reseed(Random random) { clocks_.reseed(random); }

  double now() const { return clocks_.now(); }
  std::size_t size() const { return clocks_.size(); }
  bool is_enabled(const Key& key) const {
    const auto id = id_of(key);
    return id && clocks_.is_enabled(*id);
  }

  // Of the path up to now: the density of each firing, and the survival of every other clock. Needs Likelihood::on.
  double log_likelihood() const { return clocks_.log_likelihood(); }

 private:
  using Id = detail::NumberedClocks::Id;

  std::optional<Id> id_of(const Key& key) const {
    const auto entry = ids_.find(key);
    return entry == ids_.end() ? std::nullopt : std::optional(entry->second);
  }

  detail::NumberedClocks clocks_;
  std::unordered_map<Key, Id, Hash> ids_;
  std::vector<Key> keys_;  // by id
};

}  // namespace clepsydra
