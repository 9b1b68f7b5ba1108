// What each step does, and the threading of steps: each handler ends by calling the next, which the compiler turns into
// a jump. So each kind of step has an indirect branch of its own, which the processor learns to predict.
#include "clepsydra/engines/events/machine/handlers.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

#include "clepsydra/engines/events/machine/perform.hpp"

namespace clepsydra::events {
namespace {

template <class Kind>
const Kind& operands_of(const Step& step) {
  const Kind* operands = std::get_if<Kind>(&step.operation);
  assert(operands != nullptr);
  if (operands == nullptr) __builtin_unreachable();
  return *operands;
}

// Does steps of these kinds, one after another with no jump between them, and then the rest of the program.
template <class Kind, class... Rest>
[[gnu::always_inline]] inline const Step* perform_from(const Step* step, Run& run) {
  if constexpr (std::is_void_v<decltype(perform(Kind(), run))>) {
    perform(operands_of<Kind>(*step), run);
  } else if (perform(operands_of<Kind>(*step), run) == steps::Onward::stop) {
    return nullptr;
  }
  if constexpr (sizeof...(Rest) > 0) {
    return perform_from<Rest...>(step + 1, run);
  } else if constexpr (std::is_same_v<Kind, steps::Breathe>) {
    return step + 1;
  } else {
    return step[1].handler(step + 1, run);
  }
}

template <class... Kinds>
[[gnu::flatten]] const Step* handler(const Step* step, Run& run) {
  return perform_from<Kinds...>(step, run);
}

// Steps that often come together, and the one handler that does them all (Proebsting 1995, "superoperators").
struct Fusion {
  std::vector<std::size_t> kinds;
  Step::Handler handler = nullptr;

  template <class... Kinds>
  static Fusion of() {
    return {{Operation(Kinds()).index()...}, events::handler<Kinds...>};
  }

  bool begins(std::span<const Step> steps) const {
    const auto kind_of = [](const Step& step) { return step.operation.index(); };
    return kinds.size() <= steps.size() && std::ranges::equal(kinds, steps.first(kinds.size()), {}, {}, kind_of);
  }
};

// Of those that begin alike, the longer comes first.
std::vector<Fusion> fusions() {
  using namespace steps;
  return {
      Fusion::of<PopHead, EndStay, LendClock, KeepToken, ScheduleFromLot>(),
      Fusion::of<PopHead, EndStay, KeepToken, EndStart>(),
      Fusion::of<PopHead, EndStay, Tally, KeepToken, EndStart>(),
      Fusion::of<LendClock, ScheduleFromLot, Subtract, Add, Test, Offer>(),
      Fusion::of<LendClock, ScheduleFromLot>(),
      Fusion::of<RecallToken, FreeClock, Enter, Append, EndFiring>(),
      Fusion::of<RecallToken, FreeClock, Destroy, EndFiring>(),
      Fusion::of<Subtract, Test, Offer>(),
      Fusion::of<PopHead, EndStay, Enter, Append, EndFiring>(),
      Fusion::of<PopHead, EndStay, Destroy, EndFiring>(),
      Fusion::of<Make, Enter, Append, EndFiring>(),
      Fusion::of<Subtract, Add, TestOne, Restart, TestOne, Wake>(),
      Fusion::of<Subtract, TestOne, Restart>(),
      Fusion::of<Add, TestOne, Restart, TestOne, Wake>(),
      Fusion::of<Add, TestOne, Restart, Test, Offer>(),
      Fusion::of<PopHead, EndStay, Enter, Append, Subtract, Add>(),
      Fusion::of<PopHead, EndStay, Destroy, Subtract>(),
      Fusion::of<PopHead, EndStay>(),
      Fusion::of<BindHead, Withdraw>(),
      Fusion::of<Withdraw, Withdraw>(),
      Fusion::of<Withdraw, EndStay>(),
      Fusion::of<Enter, InsertIfPasses, InsertIfPasses>(),
      Fusion::of<InsertIfPasses, InsertIfPasses>(),
      Fusion::of<BindFirst, Dequeue, EndStay>(),
      Fusion::of<LendClock, KeepToken, ScheduleFromLot>(),
      Fusion::of<LendClock, KeepToken, ScheduleDelay>(),
      Fusion::of<LendClock, KeepToken>(),
      Fusion::of<RecallToken, FreeClock, Enter, Append, Subtract, Add>(),
      Fusion::of<RecallToken, FreeClock, Destroy, Subtract>(),
      Fusion::of<RecallToken, FreeClock>(),
      Fusion::of<RecallToken, StopClock, FreeClock, EndStay>(),
      Fusion::of<Make, Enter, Append, Add>(),
      Fusion::of<Make, Enter, Append>(),
      Fusion::of<Make, DrawAttribute>(),
      Fusion::of<Enter, Append, Add>(),
      Fusion::of<Enter, Append>(),
      Fusion::of<Enter, SetKey, Insert>(),
      Fusion::of<Destroy, Subtract>(),
      Fusion::of<Subtract, Add, Test, Offer, EndStart>(),
      Fusion::of<Subtract, Add, Test, Offer>(),
      Fusion::of<Subtract, Add>(),
      Fusion::of<Subtract, Subtract>(),
      Fusion::of<Test, Offer, EndFiring>(),
      Fusion::of<Test, Offer, EndStart>(),
      Fusion::of<Test, Offer>(),
      Fusion::of<Test, Reconsider>(),
      Fusion::of<TestOne, Offer, TestOne, Offer>(),
      Fusion::of<TestOne, Reconsider, TestOne, Reconsider>(),
      Fusion::of<TestOne, Offer, EndFiring>(),
      Fusion::of<TestOne, Offer>(),
      Fusion::of<TestOne, Reconsider>(),
      Fusion::of<TestOne, Restart, TestOne, Wake, EndFiring>(),
      Fusion::of<TestOne, Restart, Test, Offer, EndFiring>(),
      Fusion::of<TestOne, Restart, Test, Offer>(),
      Fusion::of<TestOne, Restart, EndFiring>(),
      Fusion::of<TestOne, Restart>(),
      Fusion::of<TestOne, Wake>(),
      Fusion::of<TestOne, SetRate>(),
      Fusion::of<TestOne, FillServers, EndFiring>(),
      Fusion::of<TestOne, FillServers>(),
      Fusion::of<Postpone, EndFiring>(),
      Fusion::of<UpdateGauge, End>(),
  };
}

using FusionsByKind = std::array<std::vector<Fusion>, std::variant_size_v<Operation>>;

FusionsByKind fusions_by_first_step() {
  FusionsByKind lists;
  for (const Fusion& fusion : fusions()) lists[fusion.kinds[0]].push_back(fusion);
  return lists;
}

}  // namespace

void set_handlers(std::span<Step> steps) {
  static const FusionsByKind by_first_step = fusions_by_first_step();
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const std::vector<Fusion>& known = by_first_step[steps[i].operation.index()];
    const auto fits = [&](const Fusion& fusion) { return fusion.begins(steps.subspan(i)); };
    const auto alone = []<class Kind>(const Kind& /*operands*/) -> Step::Handler { return handler<Kind>; };
    const auto fusion = std::ranges::find_if(known, fits);
    steps[i].handler = fusion != known.end() ? fusion->handler : std::visit(alone, steps[i].operation);
  }
}

}  // namespace clepsydra::events
