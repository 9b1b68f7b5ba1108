#include "clepsydra/engines/events/machine/programs.hpp"

#include "clepsydra/engines/events/machine/handlers.hpp"
#include "clepsydra/engines/events/machine/lower_firing.hpp"

namespace clepsydra::events {

Programs::Programs(const Plan& plan, const Audience& audience)
    : on_ring(plan.rules.size()), contenders(plan.contenders.size()), places(plan.places.size()) {
  ProgramWriter writer(steps);
  TokenLowering token_lowering(plan, writer);
  ReviewLowering review_lowering(plan, writer);
  const auto write_program = [&](auto add_steps) {
    const ProgramId first = writer.here();
    add_steps();
    writer.add(steps::End{});
    return first;
  };

  for (std::uint32_t id = 0; id < plan.rules.size(); ++id)
    lower_firings({plan, audience, writer, token_lowering, review_lowering}, RuleId{id}, *this);

  for (std::size_t id = 0; id < contenders.size(); ++id)
    unopposed.push_back(plan.contenders[id].is_constant ? contenders[id].whole : no_program);

  for (std::uint32_t id = 0; id < plan.watchers.all.size(); ++id)
    reviews.push_back(write_program([&] { review_lowering.add_review(WatcherId{id}); }));

  const auto moved = static_cast<VariableId>(plan.most_variables);
  for (std::uint32_t index = 0; index < places.size(); ++index) {
    const PlaceId place{index};
    if (!plan.book.places[place].identity) continue;
    places[place].enter = write_program([&] { token_lowering.add_entry(place, moved); });
    places[place].leave = write_program([&] {
      token_lowering.add_exit(place, moved, no_rule);
      if (audience.has_observer) writer.add(steps::ReportVisit{place, moved});
    });
    places[place].destroy = write_program([&] { token_lowering.add_destruction(moved, no_rule); });
  }
  nothing = write_program([] {});
  set_handlers(steps);
}

}  // namespace clepsydra::events
