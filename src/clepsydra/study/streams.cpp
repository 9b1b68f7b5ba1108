#include "clepsydra/streams.hpp"

#include <fmt/core.h>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/results/stream_taps.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/unicode.hpp"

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
        size(stream_options.batch) {}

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
    std::apply([&](auto&... columns) { (columns.erase(columns.begin(), offset(columns, state.read)), ...); },
               columns_of(state.tap.rows));
    state.read = 0;
    const std::atomic<bool>* interrupt = state.settings.options.interrupt;
    while (unread() < state.size && state.worker->advance(state)) {
      if (interrupt != nullptr && *interrupt) throw RunError("interrupted.");
    }
  }
  const std::size_t first = state.read, end = first + std::min(unread(), state.size);
  if (first == end) return nullptr;
  std::apply(
      [&](auto&... to) {
        std::apply([&](auto&... from) { (to.assign(offset(from, first), offset(from, end)), ...); },
                   columns_of(state.tap.rows));
      },
      columns_of(state.batch));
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
  for (const Net::Transition& transition : net.transitions) {
    std::string& names = resources.emplace_back();
    for (const Net::Use& use : transition.uses)
      names += (names.empty() ? "" : " + ") + net.resources[use.resource].name;
  }
  has_dates = !net.start_date.empty();
  if (!has_dates) return;
  const std::optional<WrittenDate> date = parse_date(trimmed(net.start_date));
  const std::optional<double> local =
      date && !date->order_is_open && !date->unknown_zone ? date->local_time(DateOrder::unknown) : std::nullopt;
  if (!local)
    throw ModelError(fmt::format("`start_date` must be written like 2024-01-31T09:30:00, not \"{}\".", net.start_date));
  const std::optional<double> length = seconds_in(net.time_unit);
  if (!length) {
    throw ModelError(
        fmt::format("to turn times into dates, `time_unit` must be \"s\", \"min\", \"h\", \"d\" or the "
                    "like, not \"{}\". Set it, or take `start_date` out.",
                    net.time_unit));
  }
  utc_offset = date->offset.value_or(0);
  origin = *local - utc_offset;
  unit = *length;
}

}  // namespace clepsydra
