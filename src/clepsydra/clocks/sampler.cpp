#include "clepsydra/clocks/sampler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>

#include "clepsydra/error.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

// In the order of SamplerKind.
constexpr std::array<std::string_view, 6> names = {"first-reaction", "first-to-fire",         "next-reaction",
                                                   "direct",         "composition-rejection", "mixed"};

}  // namespace

std::string_view sampler_name(SamplerKind kind) { return names.at(static_cast<std::size_t>(kind)); }

SamplerKind sampler_named(std::string_view name) {
  if (name == "heap") return SamplerKind::first_to_fire;
  if (name == "mix") return SamplerKind::mixed;
  std::string hyphened(name);
  std::ranges::replace(hyphened, '_', '-');
  return static_cast<SamplerKind>(one_of(nullptr, Text(hyphened), "sampler", names));
}

void refuse_deadline(SamplerKind kind, std::string_view distribution) {
  throw ModelError(fmt::format("the sampler \"{}\" takes only exponential clocks, not \"{}\". Use \"mixed\".",
                               sampler_name(kind), distribution));
}

void refuse_total_rate() { throw RunError("the rates add up to more than a number can hold"); }

Sampler::Sampler(SamplerKind kind) {
  switch (kind) {
    case SamplerKind::first_reaction: chosen_.emplace<FirstReaction>(); break;
    case SamplerKind::first_to_fire: chosen_.emplace<FirstToFire>(); break;
    case SamplerKind::next_reaction: chosen_.emplace<NextReaction>(); break;
    case SamplerKind::direct: chosen_.emplace<Direct>(); break;
    case SamplerKind::composition_rejection: chosen_.emplace<CompositionRejection>(); break;
    case SamplerKind::mixed: chosen_.emplace<Mixed>(); break;
  }
}

}  // namespace clepsydra
