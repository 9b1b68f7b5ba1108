#include "clepsydra/streams.hpp"

#include <fmt/format.h>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/wall_clock.hpp"
#include "clepsydra/results/stream_taps.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra {
namespace {

Settings settings_for_stream(const Net& net, const RunOptions& options, const StreamOptions& stream_options) {
  Settings settings = resolve(net, options);
  if (!traits_of(settings.method).has_firings)
    throw ModelError(fmt::format("streams need firings, and the method \"{}\" has none.", settings.method));
  if (stream_options.batch == 0) throw ModelError("a stream's batch size must be at least 1.");
  settings.options.out.clear();
  settings.grid.clear();
  settings.periods = 0;
  return settings;
}

// Calls `visit` with each column of `from`, and the same column of `to`.
template <class Batch, class Visit>
void for_each_column(Batch& from, Batch& to, Visit visit) {
  std::apply(
      [&](auto&... targets) {
        std::apply([&](auto&... sources) { (visit(sources, targets), ...); }, columns_of(from));
      },
      columns_of(to));
  if constexpr (HasAttributes<Batch>) {
    to.attributes.resize(from.attributes.size());
    for (std::size_t i = 0; i < from.attributes.size(); ++i) visit(from.attributes[i], to.attributes[i]);
  }
}

}  // namespace

template <class Batch>
struct Stream<Batch>::State final : RunSource {
  State(const Model& model, const RunOptions& run_options, const StreamOptions& stream_options)
      : net(compile_for(model, run_options.method)),
        settings(settings_for_stream(net, run_options, stream_options)),
        columns(net, 0),
        names(stream_names(net)),
        tap(net, stream_options),
        engine(make_engine(net, settings, columns)),
        worker(engine->make_worker(&tap)),
        size(stream_options.batch) {
    if constexpr (HasAttributes<Batch>) names.attributes = tap.attributes.names(net, headings_of(batch));
    name_new_resources();
  }

  void name_new_resources() {
    if constexpr (std::is_same_v<Batch, CaseEvents>) {
      for (std::size_t i = names.resources.size(); i < tap.resources.size(); ++i)
        names.resources.push_back(tap.resources[i]);
    }
  }

  RunRecord* begin_run() override {
    if (begun == settings.runs) return nullptr;
    record.run = settings.options.first_run + begun++;
    return &record;
  }
  void end_run(RunRecord& /*record*/) override { tap.run_ended(); }

  Net net;
  Settings settings;
  Columns columns;
  StreamNames names;
  Tap<Batch> tap;
  std::unique_ptr<Engine> engine;
  std::unique_ptr<Worker> worker;
  std::size_t size;
  std::size_t read = 0;  // of the tap's rows
  std::uint64_t begun = 0;
  RunRecord record;
  Batch batch;
};

template <class Batch>
Stream<Batch>::Stream(const Model& model, const RunOptions& run_options, const StreamOptions& stream_options)
    : state_(std::make_unique<State>(model, run_options, stream_options)) {}

template <class Batch>
Stream<Batch>::Stream(Stream&&) noexcept = default;
template <class Batch>
Stream<Batch>& Stream<Batch>::operator=(Stream&&) noexcept = default;
template <class Batch>
Stream<Batch>::~Stream() = default;

template <class Batch>
const StreamNames& Stream<Batch>::names() const {
  return state_->names;
}

template <class Batch>
const Batch* Stream<Batch>::next() {
  State& state = *state_;
  const auto unread = [&] { return state.tap.rows.run.size() - state.read; };
  const auto offset = [](auto& column, std::size_t rows) { return column.begin() + static_cast<std::ptrdiff_t>(rows); };
  if (unread() < state.size) {
    for_each_column(state.tap.rows, state.batch,
                    [&](auto& rows, auto& /*batch*/) { rows.erase(rows.begin(), offset(rows, state.read)); });
    state.read = 0;
    const std::atomic<bool>* interrupt = state.settings.options.interrupt;
    while (unread() < state.size && state.worker->advance(state)) {
      if (interrupt != nullptr && *interrupt) throw RunError("interrupted.");
    }
  }
  const std::size_t first = state.read, end = first + std::min(unread(), state.size);
  if (first == end) return nullptr;
  for_each_column(state.tap.rows, state.batch,
                  [&](auto& rows, auto& batch) { batch.assign(offset(rows, first), offset(rows, end)); });
  state.name_new_resources();
  state.read = end;
  return &state.batch;
}

template class Stream<TokenVisits>;
template class Stream<PlacePopulation>;
template class Stream<TransitionFiring>;
template class Stream<FiringTokens>;
template class Stream<CaseEvents>;

LogLabels::LogLabels(const Model& model) {
  const Net net = compile(model);
  activities = activities_of(net);
  for (const Net::Transition& transition : net.transitions) resources.push_back(resources_of(net, transition));
  has_dates = !net.start_date.empty();
  if (!has_dates) return;
  WallClock clock(net.time_unit, net.start_date, net.time_zone);
  origin = clock.origin();
  const std::optional<double> length = seconds_in(net.time_unit);
  if (!length) {
    throw ModelError(
        fmt::format("to turn times into dates, `time_unit` must be \"s\", \"min\", \"h\", \"d\" or the "
                    "like, not \"{}\". Set it, or take `start_date` out.",
                    net.time_unit));
  }
  utc_offset = clock.offset_at(origin);
  time_zone = net.time_zone;
  offset_at = [clock](double seconds) mutable { return clock.offset_at(seconds); };
  unit = *length;
}

}  // namespace clepsydra
