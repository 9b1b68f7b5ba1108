#include "cli/log_options.hpp"

#include <fmt/format.h>

#include "clepsydra/error.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

char separator_named(const std::string& given) {
  if (given == "tab" || given == "\\t") return '\t';
  if (given == "space") return ' ';
  if (given == "comma") return ',';
  if (given == "semicolon") return ';';
  if (given.size() == 1 && given != "\"" && given != "\n") return given[0];
  throw ModelError(fmt::format("--separator needs comma, semicolon, tab, space or one character, not \"{}\".", given));
}

char decimal_mark_named(const std::string& given) {
  if (given == "comma" || given == ",") return ',';
  if (given == "point" || given == ".") return '.';
  throw ModelError(fmt::format("--decimal needs comma or point, not \"{}\".", given));
}

Option order_flag(const std::string& name, const std::string& help, DateOrder order, TableFormat& format) {
  return {name, "", help, [order, &format](const std::string&) {
            if (format.date_order != DateOrder::unknown && format.date_order != order)
              throw ModelError("give --day-first or --month-first, but not both.");
            format.date_order = order;
          }};
}

}  // namespace

std::vector<Option> table_options(TableFormat& format) {
  return {
      {"--separator", "CHAR", "What parts the cells: comma, semicolon, tab, space or one character",
       [&format](const std::string& given) { format.separator = separator_named(given); }},
      {"--decimal", "comma|point", "The decimal mark, where 1,234 could be either",
       [&format](const std::string& given) { format.decimal_mark = decimal_mark_named(given); }},
      text("--encoding", "NAME", "Of a file in neither Unicode nor Windows-1252, such as Shift_JIS", format.encoding),
      text("--sheet", "NAME", "The sheet of an .xlsx file", format.sheet),
      order_flag("--day-first", "Read 03/04/2024 as 3 April", DateOrder::day_first, format),
      order_flag("--month-first", "Read 03/04/2024 as March 4", DateOrder::month_first, format),
      text("--time-zone", "ZONE", "Of times that have no offset, such as Europe/Rome (default UTC)", format.time_zone),
      count("--max-unpacked", "BYTES", "The limit on what a gzipped or .xlsx file unpacks to",
            format.max_unpacked_bytes),
  };
}

std::vector<Option> LogArgument::options() {
  std::vector<Option> all{
      text("LOG", "FILE", "An event log: XES, CSV, JSON Lines or .xlsx, plain or gzipped", path),
      text("--case", "COLUMN", "The column that names the case", reading.case_column),
      {"--activity", "COLUMN", "The column that names the activity; repeat it to join several",
       [this](const std::string& given) {
         (reading.activity_column.empty() ? reading.activity_column : reading.more_activity_columns.emplace_back()) =
             given;
       }},
      text("--classifier", "NAME", "The classifier of an XES log that names the activity", reading.classifier),
      text("--time,--end", "COLUMN", "The column with the time of the event, or of its end", reading.time_column),
      text("--start", "COLUMN", "The column with the time of its start, or none", reading.start_column),
      text("--resource", "COLUMN", "The column that says who did it, or none", reading.resource_column),
      text("--lifecycle", "COLUMN", "The column that says start or complete, or none", reading.lifecycle_column),
      text("--instance", "COLUMN", "The column that pairs a start with its completion, or none",
           reading.instance_column),
      text("--time-unit", "UNIT", "What times that are plain numbers count: s, min, h, d, ... or serial",
           reading.time_unit),
      flag("--strict", "Refuse a log with a row that cannot be read, and do not leave it out", reading.strict),
  };
  for (Option& option : table_options(reading.format)) all.push_back(std::move(option));
  return all;
}

EventLog LogArgument::load() const {
  EventLog log = read_log(path, reading);
  fmt::print(stderr, "columns: {}\n", log.columns);
  print_warnings(log.warnings);
  return log;
}

}  // namespace clepsydra::cli
