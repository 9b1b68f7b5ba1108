#pragma once

#include <string_view>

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

}  // namespace clepsydra
