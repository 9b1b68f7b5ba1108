// The errors of a run. Each names the part of the model, the time and the run, and throws RunError.
#pragma once

#include <string_view>

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

[[noreturn, gnu::noinline]] void fail(const Run& run, std::string_view kind, std::string_view name,
                                      std::string_view cause);
[[noreturn, gnu::noinline]] void fail(const Run& run, RuleId id, std::string_view cause);

// `what` is a formula of the rule, such as "rate", whose value is NaN or negative.
[[noreturn, gnu::noinline]] void fail_on_value(const Run& run, RuleId id, std::string_view what, double value);

[[noreturn, gnu::noinline]] void fail_overflow(const Run& run, RuleId id, Slot slot);

[[noreturn, gnu::noinline]] void fail_on_release(const Run& run, RuleId id, ResourceId resource);

// The guard of the rule is NaN for a token that has just arrived.
[[noreturn, gnu::noinline]] void fail_on_token(const Run& run, RuleId id);

// The most tokens that may be alive at once.
std::uint64_t token_limit(const Run& run);
[[noreturn, gnu::noinline]] void fail_token_limit(const Run& run, PlaceId destination);

}  // namespace clepsydra::events
