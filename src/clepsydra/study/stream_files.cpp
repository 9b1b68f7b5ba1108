#include "clepsydra/study/stream_files.hpp"

#include <algorithm>
#include <array>

#include "clepsydra/results/output_folder.hpp"
#include "clepsydra/streams.hpp"
#include "clepsydra/text/csv_writer.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

template <class... Cells>
void write_row(CsvWriter& file, const Cells&... cells) {
  (file.cell(cells), ...);
  file.end_row();
}

void write_headings(CsvWriter& file, const Stream<TokenVisits>& /*stream*/) {
  write_row(file, "run", "token_id", "token_type", "place", "start_time", "duration", "visit_number");
}
void write_headings(CsvWriter& file, const Stream<PlacePopulation>& /*stream*/) {
  write_row(file, "run", "place", "start_time", "count", "duration");
}
void write_headings(CsvWriter& file, const Stream<TransitionFiring>& /*stream*/) {
  write_row(file, "run", "transition", "firing_time", "interval");
}
void write_headings(CsvWriter& file, const Stream<FiringTokens>& /*stream*/) {
  write_row(file, "run", "firing", "transition", "firing_time", "variable", "place", "token_id");
}
void write_headings(CsvWriter& file, const Stream<CaseEvents>& /*stream*/) {
  write_row(file, "run", "case", "activity", "start", "end", "resource");
}

void write_row_at(CsvWriter& file, const StreamNames& names, const TokenVisits& rows, std::size_t i) {
  write_row(file, rows.run[i], names.token(rows.token_id[i]), names.types[rows.token_type[i]],
            names.places[rows.place[i]], rows.start_time[i], rows.duration[i], rows.visit_number[i]);
}
void write_row_at(CsvWriter& file, const StreamNames& names, const PlacePopulation& rows, std::size_t i) {
  write_row(file, rows.run[i], names.places[rows.place[i]], rows.start_time[i], rows.count[i], rows.duration[i]);
}
void write_row_at(CsvWriter& file, const StreamNames& names, const TransitionFiring& rows, std::size_t i) {
  write_row(file, rows.run[i], names.transitions[rows.transition[i]], rows.firing_time[i], rows.interval[i]);
}
void write_row_at(CsvWriter& file, const StreamNames& names, const FiringTokens& rows, std::size_t i) {
  write_row(file, rows.run[i], rows.firing[i], names.transitions[rows.transition[i]], rows.firing_time[i],
            names.variables[rows.variable[i]], names.places[rows.place[i]], names.token(rows.token_id[i]));
}
void write_row_at(CsvWriter& file, const StreamNames& names, const CaseEvents& rows, std::size_t i,
                  const LogLabels& labels) {
  file.cell(rows.run[i]);
  if (names.cases_have_names) {
    file.cell(names.token(static_cast<std::uint64_t>(rows.case_id[i])));
  } else {
    file.cell(rows.case_id[i]);
  }
  const std::string &activity = labels.activities[rows.transition[i]], &resource = labels.resources[rows.transition[i]];
  if (!labels.has_dates) return write_row(file, activity, rows.start[i], rows.end[i], resource);
  const auto date = [&](double time) {
    const double seconds = labels.origin + time * labels.unit;
    if (!is_in_calendar(seconds))
      throw RunError("event_log has passed the year 9999. Check `time_unit`, or take `start_date` out.");
    return iso_time(seconds, labels.utc_offset);
  };
  write_row(file, activity, date(rows.start[i]), date(rows.end[i]), resource);
}

template <class Part>
bool has_part(const std::vector<Part>& parts, const std::string& name) {
  return std::ranges::any_of(parts, [&](const Part& part) { return part.name.text == name; });
}

// Calls `use` with the stream, and for a log also with its labels.
template <class Use>
void open_stream(const Model& model, const RunOptions& options, const StreamRequest& request, Use use) {
  constexpr std::array<std::string_view, 5> streams{"token_visits", "place_population", "transition_firing",
                                                    "event_log", "firing_tokens"};
  const std::string_view stream = streams.at(one_of(nullptr, request.stream, "stream", streams));
  if (stream == "transition_firing")
    return use(Stream<TransitionFiring>(model, options, {.transitions = request.names}));
  if (stream == "firing_tokens") return use(Stream<FiringTokens>(model, options, {.transitions = request.names}));
  if (stream == "place_population") return use(Stream<PlacePopulation>(model, options, {.places = request.names}));
  StreamOptions filter;
  const auto sort_names = [&](const auto& parts, std::vector<std::string>& of_parts) {
    for (const std::string& name : request.names)
      (has_part(model.types, name) && !has_part(parts, name) ? filter.types : of_parts).push_back(name);
  };
  if (stream == "event_log") {
    sort_names(model.transitions, filter.transitions);
    return use(Stream<CaseEvents>(model, options, filter), LogLabels(model));
  }
  sort_names(model.places, filter.places);
  use(Stream<TokenVisits>(model, options, filter));
}

std::string file_of(const StreamRequest& request) { return request.stream + ".csv"; }

void write_stream(const Model& model, const RunOptions& options, const StreamRequest& request,
                  const OutputFolder& folder) {
  open_stream(model, options, request, [&](auto stream, const auto&... labels) {
    CsvWriter file(folder.stage(file_of(request)));
    write_headings(file, stream);
    while (const auto* rows = stream.next()) {
      for (std::size_t i = 0; i < rows->run.size(); ++i) write_row_at(file, stream.names(), *rows, i, labels...);
    }
    file.commit();
  });
}

void check_stream(const Model& model, const RunOptions& options, const StreamRequest& request) {
  if (options.out.empty()) throw ModelError("--observe writes a file, so it needs --out DIR.");
  open_stream(model, options, request, [](const auto& /*stream*/, const auto&... /*labels*/) {});
}

}  // namespace

void run_with_streams(const Model& model, const RunOptions& options, std::span<const StreamRequest> streams,
                      const std::function<Results&()>& run_batch) {
  for (const StreamRequest& request : streams) check_stream(model, options, request);
  if (options.out.empty()) {
    run_batch();
    return;
  }
  OutputFolder folder(options.out);
  for (const StreamRequest& request : streams) folder.require_free(file_of(request));
  Results& results = run_batch();

  RunOptions again = options;
  again.runs = results.runs;
  again.warmup = results.warmup;
  again.auto_warmup = false;
  for (const StreamRequest& request : streams) {
    try {
      write_stream(model, again, request, folder);
    } catch (const RunError&) {
      if (options.interrupt == nullptr || !*options.interrupt) throw;
      results.warnings.push_back("interrupted: " + file_of(request) + " was not written.");
    }
  }
  folder.commit(results.warnings);
}

}  // namespace clepsydra
