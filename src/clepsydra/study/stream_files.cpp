#include "clepsydra/study/stream_files.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "clepsydra/results/output_folder.hpp"
#include "clepsydra/results/stream_taps.hpp"
#include "clepsydra/streams.hpp"
#include "clepsydra/text/csv_writer.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

template <class... Cells>
void write_cells(CsvWriter& file, const Cells&... cells) {
  (file.cell(cells), ...);
}

template <class Batch>
void write_stream_headings(CsvWriter& file, const Stream<Batch>& stream) {
  for (const std::string& heading : headings_of(Batch())) file.cell(heading);
  for (const StreamNames::Attribute& attribute : stream.names().attributes) file.cell(attribute.heading);
  file.end_row();
}

// A value that is no label, as a `set` may leave it, is written as its number.
void write_attribute(CsvWriter& file, const std::vector<std::string>& labels, double value) {
  const bool is_label = value >= 0 && value < static_cast<double>(labels.size()) && value == std::floor(value);
  if (is_label) {
    file.cell(labels[static_cast<std::size_t>(value)]);
  } else {
    file.cell(value);
  }
}

template <class Batch>
void end_row_at(CsvWriter& file, const StreamNames& names, const Batch& rows, std::size_t row) {
  if constexpr (HasAttributes<Batch>) {
    for (std::size_t i = 0; i < names.attributes.size(); ++i)
      write_attribute(file, names.attributes[i].labels, rows.attributes[i][row]);
  }
  file.end_row();
}

void write_cells_at(CsvWriter& file, const StreamNames& names, const TokenVisits& rows, std::size_t i) {
  write_cells(file, rows.run[i], names.token(rows.token_id[i]), names.types[rows.token_type[i]],
              names.places[rows.place[i]], rows.start_time[i], rows.duration[i], rows.visit_number[i]);
}
void write_cells_at(CsvWriter& file, const StreamNames& names, const PlacePopulation& rows, std::size_t i) {
  write_cells(file, rows.run[i], names.places[rows.place[i]], rows.start_time[i], rows.count[i], rows.duration[i]);
}
void write_cells_at(CsvWriter& file, const StreamNames& names, const TransitionFiring& rows, std::size_t i) {
  write_cells(file, rows.run[i], names.transitions[rows.transition[i]], rows.firing_time[i], rows.interval[i]);
}
void write_cells_at(CsvWriter& file, const StreamNames& names, const FiringTokens& rows, std::size_t i) {
  write_cells(file, rows.run[i], rows.firing[i], names.transitions[rows.transition[i]], rows.firing_time[i],
              names.variables[rows.variable[i]], names.places[rows.place[i]], names.token(rows.token_id[i]));
}
void write_cells_at(CsvWriter& file, const StreamNames& names, const CaseEvents& rows, std::size_t i,
                    const LogLabels& labels) {
  file.cell(rows.run[i]);
  if (names.cases_have_names) {
    file.cell(names.token(static_cast<std::uint64_t>(rows.case_id[i])));
  } else {
    file.cell(rows.case_id[i]);
  }
  const std::string &activity = labels.activities[rows.transition[i]], &resource = names.resources[rows.resource[i]];
  if (!labels.has_dates) return write_cells(file, activity, rows.start[i], rows.end[i], resource);
  const auto date = [&](double time) {
    const double seconds = labels.origin + time * labels.unit;
    if (!is_in_calendar(seconds))
      throw RunError("event_log has passed the year 9999. Check `time_unit`, or take `start_date` out.");
    return iso_time(seconds, labels.offset_at(seconds));
  };
  write_cells(file, activity, date(rows.start[i]), date(rows.end[i]), resource);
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
    write_stream_headings(file, stream);
    while (const auto* rows = stream.next()) {
      for (std::size_t i = 0; i < rows->run.size(); ++i) {
        write_cells_at(file, stream.names(), *rows, i, labels...);
        end_row_at(file, stream.names(), *rows, i);
      }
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
