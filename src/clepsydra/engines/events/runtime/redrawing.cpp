#include "clepsydra/engines/events/runtime/redrawing.hpp"

#include "clepsydra/engines/events/runtime/pacing.hpp"
#include "clepsydra/engines/events/runtime/steering.hpp"
#include "clepsydra/error.hpp"

namespace clepsydra::events {
namespace {

// The expression with only its draws left open.
Expr frozen(const Expr& delay, const Scope& scope) {
  return rewrite(delay, [&](const Expr& part) -> Expr {
    if (!part.reads(reads_random)) return evaluate(part, scope);
    if (part->op != Op::choose || part->args[0].reads(reads_random)) return {};
    return frozen(part->args[evaluate(part->args[0], scope) != 0 ? 1 : 2], scope);
  });
}

// A draw that is above `least`, unless none was found.
std::optional<double> draw_above(const Expr& law, double least, Random& random) {
  if (law->distribution) return law->distribution->sample_surviving(std::nextafter(least, infinity), random);
  // A formula of draws has no hazard to invert.
  constexpr int most_tries = 32;
  try {
    for (int tries = 0; tries < most_tries; ++tries) {
      if (const double drawn = evaluate(law, {.random = &random}); drawn > least) return drawn;
    }
  } catch (const ModelError&) {
    return std::nullopt;  // A clock that starts with such arguments reports them.
  }
  return std::nullopt;
}

void redraw_delay(Run& run, ClockId clock, RuleId id, const Rule& rule) {
  ClockProgress& progress = run.clocks.progress(clock);
  const double left = progress.speed > 0 ? (progress.deadline - run.now) * progress.speed : progress.left;
  if (!(left < infinity)) return;
  const double age = std::max(progress.drawn - left, 0.0);

  // Whether a clock rings at this very instant may have been decided already, by its rank. So only a draw that ends
  // later is replaced, and only by another such.
  const double least = age + 100 * instant_width * (age + run.now * progress.speed);
  const Expr& law = rule.keeps_law ? run.clocks.holdings(clock).law : rule.delay.expr;
  if (!(progress.drawn > least) || !law.reads(reads_random)) return;
  const std::optional<double> drawn = draw_above(law, least, run.draws.for_clocks(id));
  if (!drawn || !std::isfinite(*drawn)) return;

  progress.drawn = *drawn;
  progress.left = *drawn - age;
  progress.speed = 0;
  follow_pace(run, clock);
}

}  // namespace

void keep_law(Run& run, ClockId clock, const Rule& rule, const TokenId* binding) {
  TreeContext context(run);
  Expr law;
  try {
    law = frozen(rule.delay.expr, context.scope(binding));
  } catch (const ModelError&) {
    law = {};  // A branch that this draw did not take has bad arguments.
  }
  run.clocks.holdings(clock).law = std::move(law);
}

void redraw_clocks(Run& run) {
  redraw_exponential_clocks(run);
  for (std::uint32_t index = 0; index < run.plan->rules.size(); ++index) {
    const RuleId id{index};
    const Rule& rule = run.rule(id);
    if (!rule.is_redrawn) continue;
    run.clocks.for_each(run.clocks.of(id).running, [&](ClockId clock) { redraw_delay(run, clock, id, rule); });
  }
}

}  // namespace clepsydra::events
