// The instruction set of the event engine. Each transition is lowered to a few flat programs of these steps.
//
// A step has all that it needs in its own fields, so that it looks up and decides as little as it can. Steps that test
// conditions leave their answer in Firing::is_open, for the step after them. A `variable` is a position in the binding.
#pragma once

#include <variant>

#include "clepsydra/engines/events/plan/rule.hpp"
#include "clepsydra/results/series.hpp"

namespace clepsydra::events {

struct Run;

// clang-format off
namespace steps {

// Conditions.
struct Test { Comparison first, second; };
struct TestOne { Comparison only; };
struct AlsoTest { Comparison first, second; };
struct AlsoGuard { RuleId rule; Calculation guard; };
struct AlsoMatch { RuleId rule; };  // its pattern has a match to pick

// Reviews. Each brings something in line with the conditions that were just tested.
struct Offer { ContenderId contender; };  // where it can only have become enabled
struct Reconsider { ContenderId contender; };
struct Wake { ClockId clock; Slot busy; LotId lot; };  // a single clock that can only have become enabled
struct Restart { ClockId clock; Slot busy; LotId lot; };  // the single clock that has just rung
struct ReviewSingle { RuleId rule; };
struct Calculate { Calculation code; };
struct SetBusy { Slot busy, copies; };
struct SetRate { RuleId rule; ClockId clock; Slot copies, rate; };
struct Redraw { RuleId rule; ClockId clock; };  // a pooled clock whose own firing has not changed its rate
struct ReviewPooled { RuleId rule; };  // one that counts matches, or whose rate moves with time
struct ReviewServers { RuleId rule; };
struct FillServers { RuleId rule; QueueId queue; Slot servers; };  // each holds one token of the queue, and keeps no progress
struct ReviewCounter { RuleId rule; };

// Reviews that test nothing first.
struct ReviewJobs { RuleId rule; };
struct ReviewBlocked { RuleId rule; };
struct UpdateSwitch { std::uint32_t index; };
struct TouchPart { PartId part; };
struct ReviewMatches {};
struct RestartFlow {};
struct UpdateGauge { GaugeId gauge; Calculation value; };
struct TestStop {};

// Reviews that are put off.
struct Mark { WatcherId watcher; };
struct Postpone { WatcherId watcher; };
struct MarkWatchersOf { Slot slot; };
struct MarkMatches {};

// What begins a firing. Thin, SampleMatch and the two that ask for room may end the program there.
struct Spend { ClockId clock; };
struct Thin { RuleId rule; };
struct SampleMatch { RuleId rule; };
struct BindFirst { QueueId queue; VariableId variable; RuleId rule; };
struct BindHead { QueueId queue; VariableId variable; };  // of a queue that is picked by arrival
struct BindAll { RuleId rule; };
struct RecallToken { VariableId variable; };  // from the clock that rang
struct RecallAll { RuleId rule; };
struct StopClock { RuleId rule; };
struct StopRate {};
struct BlockUnlessRoom { RuleId rule; };
struct LoseUnlessRoom { RuleId rule; };
struct LookForOvertaking { RuleId rule; };
struct Unblock { RuleId rule; };
struct ReleaseHolds {};
struct FreeClock {};

// A token leaves its place.
struct PopHead { QueueId queue; VariableId variable; };  // BindHead and then Detach
struct Dequeue { QueueId queue; VariableId variable; };
struct Detach { QueueId queue; VariableId variable; };  // from a queue that is picked by arrival
struct Withdraw { QueueId queue; VariableId variable; };  // from a queue with a filter, or whose tokens clocks hold
struct LeaveJoin { JoinId join; std::uint32_t side; VariableId variable; };
struct Unmatch { PlaceId place; VariableId variable; };
struct EndStay { Bin bin; VariableId variable; };
struct EndSplitStay { Bin bin; VariableId variable; };  // with --by
struct EndStayInLoop { bool is_split; VariableId variable; };  // in Firing::bin
struct Leave { VariableId variable; };  // an untyped token has no stay

// What a firing reads, before any count has changed.
struct Weigh { RuleId rule; std::uint32_t change; };
struct DrawEarly { RuleId rule; std::uint32_t change; };
struct Make { VariableId variable; TypeId type; PlaceId place; };
struct ClearAttributes { VariableId variable; };
struct DrawAttribute { VariableId variable; Column column; Calculation value; };
struct Tally { RuleId rule; std::uint32_t entry; bool reads_counts; };
struct Evaluate { RuleId rule; Calculation value; Slot result; };  // a right side of `set`

// An action starts a job.
struct LendClock { RuleId rule; };
struct KeepToken { VariableId variable; };
struct KeepAll { RuleId rule; };
struct ScheduleFromLot { RuleId rule; Slot priority; LotId lot; };
struct ScheduleDelay { RuleId rule; };
struct ListJob { RuleId rule; };
struct AwaitPace { RuleId rule; };  // its speed or rate is first read once the firing is complete

// A token enters a place, changes or ends.
struct Enter { PlaceId place; VariableId variable; int direction; };
struct SetKey { PlaceId place; VariableId variable; Calculation key; };
struct Append { QueueId queue; VariableId variable; };
struct Insert { QueueId queue; VariableId variable; };
struct InsertIfPasses { QueueId queue; VariableId variable; };
struct EnterJoin { JoinId join; std::uint32_t side; VariableId variable; };
struct Match { PlaceId place; VariableId variable; };
struct SetAttribute { VariableId variable; Column column; Slot value; };
struct Link { LinkId link; VariableId from, to; RuleId rule; };
struct SetLinkAttribute { RuleId rule; std::uint32_t entry; };
struct Unlink { LinkId link; VariableId from, to; };
struct CutTies { VariableId variable; };  // its links, and the clocks that it remembers
struct Destroy { VariableId variable; Bin bin; };
struct DestroySplit { VariableId variable; Bin bin; };  // with --by
struct DestroyInLoop { VariableId variable; };
struct Become { RuleId rule; std::uint32_t change; };
struct NoteMove { VariableId variable; };  // these two are for the neighbourhoods
struct SettleMoves {};

// The same for a batch, in loops.
struct TakeBatch { RuleId rule; };
struct MakeBatch { RuleId rule; };
struct PutBatch { RuleId rule; };

// Counts. An amount is the register that holds it.
struct Add { Slot slot, amount; RuleId rule; };
struct Subtract { Slot slot, amount; };
struct RequireHeld { RuleId rule; ResourceId resource; };  // it has released no more than was seized
struct Assign { RuleId rule; PlaceId place; Slot value; };

// These are written only where someone watches.
struct Tabulate { std::uint32_t distribution; };
struct ReportChange { Slot slot, amount; int sign; };
struct NoteStart { RuleId rule; };
struct ReportWork { RuleId rule; VariableId variable; };
struct ReportVisit { PlaceId place; VariableId variable; };
struct ReportBatch { RuleId rule; };
struct ReportTokens { RuleId rule; };
struct ReportFiring { RuleId rule; };

// A program ends with one of the first three.
struct EndFiring { RuleId rule; };
struct EndStart { RuleId rule; };
struct End {};
struct Breathe {};  // returns to the outer loop and goes on, so that a long program needs no deep stack

}  // namespace steps

using Operation = std::variant<
    steps::Test, steps::TestOne, steps::AlsoTest, steps::AlsoGuard, steps::AlsoMatch, steps::Offer, steps::Reconsider,
    steps::Wake, steps::Restart, steps::ReviewSingle, steps::Calculate, steps::SetBusy, steps::SetRate, steps::Redraw,
    steps::ReviewPooled, steps::ReviewServers, steps::FillServers, steps::ReviewCounter, steps::ReviewJobs,
    steps::ReviewBlocked, steps::UpdateSwitch, steps::TouchPart, steps::ReviewMatches, steps::RestartFlow,
    steps::UpdateGauge, steps::TestStop, steps::Mark, steps::Postpone, steps::MarkWatchersOf, steps::MarkMatches,
    steps::Spend, steps::Thin, steps::SampleMatch, steps::BindFirst, steps::BindHead, steps::BindAll,
    steps::RecallToken, steps::RecallAll, steps::StopClock, steps::StopRate, steps::BlockUnlessRoom, steps::Unblock,
    steps::ReleaseHolds, steps::FreeClock, steps::PopHead, steps::Dequeue, steps::Detach, steps::Withdraw,
    steps::LeaveJoin, steps::Unmatch, steps::EndStay, steps::Leave, steps::Weigh, steps::DrawEarly, steps::Make,
    steps::ClearAttributes, steps::DrawAttribute, steps::Evaluate, steps::LendClock, steps::KeepToken, steps::KeepAll,
    steps::ScheduleFromLot, steps::ScheduleDelay, steps::ListJob, steps::AwaitPace, steps::Enter, steps::SetKey,
    steps::Append, steps::Insert, steps::InsertIfPasses, steps::EnterJoin, steps::Match, steps::SetAttribute,
    steps::Link, steps::Unlink, steps::CutTies, steps::Destroy, steps::TakeBatch, steps::MakeBatch, steps::PutBatch,
    steps::Add, steps::Subtract, steps::Assign, steps::ReportChange, steps::NoteStart, steps::ReportWork,
    steps::Tabulate,
    steps::ReportVisit, steps::ReportBatch, steps::ReportFiring, steps::EndFiring, steps::EndStart, steps::End,
    steps::Breathe, steps::SetLinkAttribute, steps::NoteMove, steps::SettleMoves, steps::EndSplitStay,
    steps::EndStayInLoop, steps::DestroySplit, steps::DestroyInLoop, steps::Become, steps::LoseUnlessRoom,
    steps::LookForOvertaking, steps::Tally, steps::RequireHeld, steps::ReportTokens>;
// clang-format on

struct Step {
  // Does this step and the rest of its program. It returns null, or after a Breathe the step to go on from.
  using Handler = const Step* (*)(const Step* step, Run& run);

  Handler handler = nullptr;
  Operation operation;
};
static_assert(sizeof(Step) == 32);

}  // namespace clepsydra::events
