#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

namespace clepsydra {

// A stream of random numbers: xoshiro256++ (Blackman and Vigna 2021). It also drives the distributions of <random>.
class Random {
 public:
  using result_type = std::uint64_t;

  // Streams that differ in any of the three numbers are independent.
  explicit Random(std::uint64_t seed = 1, std::uint64_t run = 0, std::uint64_t stream = 0) {
    std::uint64_t counter = mix(mix(mix(seed + golden) + run) + stream);
    for (std::uint64_t& word : state_) word = mix(counter += golden);
  }

  // A stream number that depends on the name alone (FNV-1a).
  static constexpr std::uint64_t stream_named(std::string_view name) {
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
    return hash;
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }

  result_type operator()() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted, d = std::rotl(d, 45);
    return result;
  }

  // In [0, 1).
  double uniform() { return static_cast<double>(static_cast<std::int64_t>((*this)() >> 11)) * 0x1p-53; }

  // One of 0 ... count - 1.
  std::uint64_t below(std::uint64_t count) {
    return static_cast<std::uint64_t>((static_cast<__uint128_t>((*this)()) * count) >> 64);
  }

  // With mean 1.
  double exponential();

  // With mean 0 and standard deviation 1.
  double normal();

  const std::array<std::uint64_t, 4>& state() const { return state_; }

 private:
  static constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;

  // The output function of SplitMix64.
  static constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  std::array<std::uint64_t, 4> state_{};
};

}  // namespace clepsydra
