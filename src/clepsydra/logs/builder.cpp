#include "clepsydra/logs/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "clepsydra/error.hpp"
#include "clepsydra/text/csv_reader.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::logs {
namespace {

constexpr std::size_t rows_to_hold = 1000, bytes_to_hold = std::size_t{8} << 20;

// Numbers afresh those that some event has, in the same order, and returns their names.
std::vector<std::string> keep_used(const NameTable& names, std::vector<EventLog::Event>& events,
                                   std::uint32_t EventLog::Event::*member) {
  std::vector<std::uint32_t> numbers(names.size());
  for (const EventLog::Event& event : events) {
    if (event.*member < names.size()) numbers[event.*member] = 1;
  }
  std::vector<std::string> used;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (std::exchange(numbers[i], used.size()) != 0) used.emplace_back(names[i]);
  }
  if (used.size() == names.size()) return used;
  for (EventLog::Event& event : events) {
    if (event.*member < names.size()) event.*member = numbers[event.*member];
  }
  return used;
}

std::string_view with_plain_spaces(std::string_view name, std::string& room) {
  constexpr std::string_view unbreakable = "\u00a0";
  if (name.find(unbreakable) == std::string_view::npos) return name;
  room = name;
  for (std::size_t at = 0; (at = room.find(unbreakable, at)) != std::string::npos;)
    room.replace(at, unbreakable.size(), " ");
  return room;
}

}  // namespace

LogBuilder::LogBuilder(std::string name, std::string_view row_word, LogOptions options, std::size_t most_events)
    : options_(std::move(options)),
      most_events_(most_events),
      origin_{std::move(name), row_word, options_.strict},
      times_(options_, origin_),
      left_out_(origin_),
      lenient_{origin_.name, row_word},
      passed_over_(lenient_),
      without_resource_(origin_) {}

std::size_t LogBuilder::late_column(std::string_view heading) {
  if (choice_.instance == no_column && options_.instance_column.empty() && names_an_instance(heading)) {
    add_column(heading);
    choice_.instance = columns_.size() - 1;
    return choice_.instance;
  }
  for (const Role role : {start_role, lifecycle_role, resource_role}) {
    if (choice_.of[role] != no_column || !heading_given(options_, role).empty() || unlikeness(heading, role) > 2)
      continue;
    add_column(heading);
    return choice_.of[role] = columns_.size() - 1;
  }
  return no_column;
}

bool LogBuilder::reads(std::size_t column) const { return !has_chosen_ || choice_.holds(column); }

void LogBuilder::add_row(std::uint64_t row, std::span<const std::string_view> cells) {
  if (options_.interrupt != nullptr && *options_.interrupt) throw RunError("interrupted before the log was read.");
  if (has_chosen_) return read_row(row, cells);
  for (std::size_t i = 0; i < std::min(cells.size(), columns_.size()); ++i) {
    if (cells[i].empty()) continue;
    std::vector<std::string>& values = columns_[i].values;
    held_bytes_ += (held_rows_.size() + 1 - values.size()) * sizeof(std::string) + cells[i].size();
    values.resize(held_rows_.size());
    values.emplace_back(cells[i]);
  }
  held_rows_.push_back(row);
  if (held_rows_.size() == rows_to_hold || held_bytes_ > bytes_to_hold) choose();
}

void LogBuilder::choose() {
  choice_ = choose_columns(columns_, classifiers_, options_, origin_);
  log_.warnings = choice_.warnings;
  has_chosen_ = true;
  std::vector<std::string_view> cells;
  bool has_elapsed = false;
  for (const std::size_t column : {choice_.of[time_role], choice_.of[start_role]}) {
    if (column == no_column) continue;
    cells.insert(cells.end(), columns_[column].values.begin(), columns_[column].values.end());
    has_elapsed = has_elapsed || columns_[column].is_elapsed;
  }
  times_.look_at(cells, has_elapsed && choice_.day_of_time == no_column && choice_.day_of_start == no_column);
  for (std::size_t row = 0; row < held_rows_.size(); ++row) {
    cells.clear();
    for (const SampledColumn& column : columns_) cells.push_back(column.at(row));
    read_row(held_rows_[row], cells);
  }
}

// The values of several columns are joined as OpenXES joins those of a classifier. An empty one is left out.
std::string_view LogBuilder::activity_in(std::span<const std::string_view> cells) {
  const auto at = [&](std::size_t column) { return column < cells.size() ? cells[column] : std::string_view(); };
  const std::string_view first = at(choice_.of[activity_role]);
  if (choice_.rest_of_activity.empty() || is_spreadsheet_error(first)) return first;
  joined_activity_ = first;
  for (const std::size_t column : choice_.rest_of_activity) {
    if (!at(column).empty()) joined_activity_.append(joined_activity_.empty() ? "" : "+").append(at(column));
  }
  return joined_activity_;
}

std::uint32_t LogBuilder::case_number(std::string_view name, std::string_view run) {
  if (!is_ascii(name[0])) {
    if (std::string plain = narrowed(name); std::ranges::all_of(plain, is_digit)) name = respelled_ = std::move(plain);
  }
  if (!run.empty() && run != "0") name = joined_.assign(name).append(" of run ").append(run);
  const bool as_before = !notes_.cases.empty() && notes_.case_names[notes_.cases.back()] == name;
  return as_before ? notes_.cases.back() : notes_.case_names.number_of(name);
}

void LogBuilder::read_row(std::uint64_t row, std::span<const std::string_view> cells) {
  const auto at = [&](std::size_t column) { return column < cells.size() ? cells[column] : std::string_view(); };
  const std::string_view activity_name = activity_in(cells);
  const auto cell = [&](Role role) { return role == activity_role ? activity_name : at(choice_.of[role]); };
  const auto read_time = [&](Role role, std::size_t day) -> std::optional<TimeReader::Reading> {
    std::string_view text = cell(role);
    if (text.empty()) return TimeReader::Reading{no_time};
    if (day != no_column && !is_missing(text))
      text = joined_.assign(at(day).substr(0, at(day).find("T00:00"))).append(" ").append(text);
    const std::optional<TimeReader::Reading> reading = times_.read(text, row);
    if (!reading)
      leave_out(row, fmt::format("{} under {} is not a time.", shown(text), shown(columns_[choice_.of[role]].heading)));
    return reading;
  };
  const auto lacks = [&](Role role) {
    leave_out(row, fmt::format("it has no {} under {}.", name_of(role), shown(columns_[choice_.of[role]].heading)));
  };

  const auto error_under = [&](Role role) {
    return fmt::format("{} under {} is a spreadsheet's error. Mend its formula.", shown(cell(role)),
                       shown(columns_[choice_.of[role]].heading));
  };

  for (const Role role : {case_role, activity_role}) {
    if (cell(role).empty()) return lacks(role);
    if (is_spreadsheet_error(cell(role))) return leave_out(row, error_under(role));
  }
  std::optional<TimeReader::Reading> end = read_time(time_role, choice_.day_of_time);
  std::optional<TimeReader::Reading> start = end ? read_time(start_role, choice_.day_of_start) : std::nullopt;
  if (!start) return;
  if (std::isnan(end->time) && std::isnan(start->time)) return lacks(time_role);

  if (++log_.counts.events > most_events_)
    origin_.refuse(fmt::format("it has more events than the limit of {}.", most_events_));
  const std::uint32_t of_case = case_number(cell(case_role), at(choice_.run));
  const std::uint32_t activity = activities_.number_of(with_plain_spaces(cell(activity_role), respelled_));
  const Phase phase = cell(lifecycle_role).empty() ? Phase::complete : phase_of(cell(lifecycle_role));
  if (phase == Phase::start) {
    if (!std::isnan(end->time)) start = std::exchange(end, {{no_time}});
    notes_.has_lone_starts = true;
  } else if (phase != Phase::complete) {
    milestones_.add(row, of_case, activity, cell(lifecycle_role), std::isnan(end->time) ? *start : *end);
    if (phase != Phase::abort || std::isnan(end->time)) return;
    start = {aborted};
  }
  std::string_view resource = with_plain_spaces(cell(resource_role), respelled_);
  if (is_spreadsheet_error(resource)) {
    without_resource_.add(row, error_under(resource_role));
    resource = {};
  }
  log_.events.push_back(
      {.activity = activity, .resource = resource.empty() ? EventLog::no_resource : resources_.number_of(resource)});
  times_.store(*start, log_, false);
  times_.store(*end, log_, true);
  if (const std::string_view instance = at(choice_.instance); !instance.empty()) {
    notes_.instances.resize(notes_.cases.size());
    notes_.instances.push_back(static_cast<std::uint32_t>(std::hash<std::string_view>()(instance)) | 1U);
  }
  notes_.cases.push_back(of_case);
  notes_.rows.push_back(static_cast<std::uint32_t>(row));
}

EventLog LogBuilder::finish() {
  if (!has_chosen_ && !held_rows_.empty()) choose();
  if (!log_.events.empty()) {
    times_.finish(log_);
    if (std::ranges::all_of(log_.events, [](const EventLog::Event& event) { return std::isnan(event.end); })) {
      for (EventLog::Event& event : log_.events) std::swap(event.start, event.end);
      log_.warnings.emplace_back("nothing in this log completes, so each start stands for its whole activity.");
    }
    milestones_.settle(times_);
    arrange_traces(log_, std::move(notes_), milestones_, origin_);
  }
  milestones_.report_unused(passed_over_);
  const std::array<std::pair<const Faults*, std::string_view>, 3> faults{
      {{&left_out_, "left out"}, {&passed_over_, "passed over"}, {&without_resource_, "read without a resource"}}};
  std::vector<std::string> of_rows;
  for (const auto& [rows, outcome] : faults) {
    if (rows->count() > 0) of_rows.push_back(rows->summary(outcome));
  }
  log_.warnings.insert(log_.warnings.begin(), of_rows.begin(), of_rows.end());
  if (log_.events.empty())
    origin_.refuse(log_.warnings.empty() ? "there are no events in it." : "no event is left, for " + log_.warnings[0]);
  log_.counts.activities = activities_.size();
  log_.activities = keep_used(activities_, log_.events, &EventLog::Event::activity);
  log_.resources = keep_used(resources_, log_.events, &EventLog::Event::resource);
  log_.columns = choice_.description(columns_);
  return std::move(log_);
}

}  // namespace clepsydra::logs
