#include "clepsydra/fitting/data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "clepsydra/results/record.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/text/csv_reader.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::fitting {
namespace {

constexpr std::size_t no_column = ~std::size_t{0};
constexpr std::array<std::string_view, 5> time_headings{"firing_time", "time", "t", "date", "timestamp"};

bool is_gap(std::string_view cell) {
  constexpr std::array<std::string_view, 10> gaps{"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?", "."};
  return std::ranges::any_of(gaps, [&](std::string_view gap) { return is_heading(cell, gap); });
}

class Reader {
 public:
  Reader(const std::filesystem::path& path, const Net& net, const FitOptions& options,
         std::vector<std::string>& warnings)
      : path_(path.string()), table_(path, options.format), net_(net), options_(options), warnings_(warnings) {
    if (!table_.next_row()) throw ModelError(fmt::format("{} is empty.", path_));
    pass_title();
    headings_.assign(table_.cells().begin(), table_.cells().end());
    is_used_.resize(headings_.size());
  }

  std::variant<Counts, Firings> read() {
    std::vector<std::string_view> known;
    const std::size_t levels = net_.places.size() + net_.links.size() + net_.measures.size();
    known.reserve(levels + 3);
    for (std::size_t level = 0; level < levels; ++level) known.push_back(level_name(net_, level));
    known.insert(known.end(), {"time", "run", "transition"});
    const std::size_t first_setting = known.size();
    const std::vector<Settable> settable = settable_values();
    for (const Settable& value : settable) known.emplace_back(value.heading);
    columns_.assign(known.size(), no_column);
    const std::vector<std::string_view> headings(headings_.begin(), headings_.end());
    for (const auto& [name, heading] : options_.columns) {
      const std::size_t column = one_of(nullptr, heading, "column", headings);
      columns_[one_of(nullptr, name, "place or measure", known)] = column;
      is_used_[column] = true;
    }
    // `S` and `s`, or `t` and `T`, may both be there, so exact names go first.
    for (std::size_t i = 0; i < levels; ++i) claim(columns_[i], known[i], true);
    for (const std::string_view name : time_headings) claim(columns_[levels], name, false);
    for (std::size_t i = 0; i < first_setting; ++i) claim(columns_[i], known[i], false);
    for (const std::string& heading : headings_) {
      if (is_time_unit(heading)) claim(columns_[levels], heading, true);
    }
    time_ = columns_[levels], run_ = columns_[levels + 1];
    if (time_ == no_column) table_.refuse("there is no column \"time\". Name it with --column time=HEADING.");
    times_are_elapsed_ = table_.holds_elapsed_times(time_);
    order_ = options_.format.date_order == DateOrder::unknown ? order_shown() : options_.format.date_order;
    if (const std::size_t transition = columns_[levels + 2]; transition != no_column) return read_firings(transition);
    find_groups(headings);
    for (std::size_t i = 0; i < settable.size(); ++i) {
      std::size_t& column = columns_[first_setting + i];
      claim(column, settable[i].heading, true);
      if (column != no_column) settings_.push_back({settable[i].name, column});
    }
    known.resize(levels);
    return read_counts(known);
  }

 private:
  struct Settable {
    std::string name, heading;
  };

  struct SettingColumn {
    std::string name;
    std::size_t column = no_column;
  };

  // What a column can give a value to. The initial count of a place S is headed S(0).
  std::vector<Settable> settable_values() const {
    std::vector<Settable> all;
    for (const Net::Parameter& parameter : net_.parameters) {
      if (!parameter.shapes_net) all.push_back({parameter.name, parameter.name});
    }
    for (const Net::Resource& resource : net_.resources) all.push_back({resource.name, resource.name});
    for (const Net::Place& place : net_.places) all.push_back({place.name, place.name + "(0)"});
    std::erase_if(all, [&](const Settable& it) { return std::ranges::count(options_.free, it.name, &Unknown::name); });
    return all;
  }

  void find_groups(std::span<const std::string_view> headings) {
    for (const auto& [name, heading] : options_.each) {
      if (heading.empty() && run_ == no_column) {
        table_.refuse(fmt::format("there is no column \"run\". Name the column of labels: --each {}=HEADING.", name));
      }
      group_columns_.push_back(heading.empty() ? run_ : one_of(nullptr, heading, "column", headings));
    }
  }

  // Finds the experiment of the present row, or adds it.
  std::uint32_t experiment(Counts& counts) {
    Counts::Experiment found;
    std::vector<std::size_t> named_columns;
    const auto add_to_label = [&](std::size_t column, std::string_view value) {
      if (std::ranges::count(named_columns, column) > 0) return;
      named_columns.push_back(column);
      found.label += fmt::format("{}{}={}", found.label.empty() ? "" : ", ", headings_[column], value);
    };
    for (const auto& [name, column] : settings_) {
      found.settings.emplace_back();
      if (is_gap(table_.cell(column))) continue;
      found.settings.back() = number(column);
      add_to_label(column, fmt::format("{}", number(column)));
    }
    for (const std::size_t column : group_columns_) {
      const std::string_view label = table_.cell(column);
      if (label.empty() || is_spreadsheet_error(label))
        table_.refuse(fmt::format("--each needs a label in the column \"{}\".", printable(headings_[column])));
      found.groups.emplace_back(label);
      add_to_label(column, label);
    }
    const auto [entry, is_new] = experiments_.emplace(found.label, counts.experiments.size());
    if (is_new) counts.experiments.push_back(std::move(found));
    return entry->second;
  }

  // Experiments that are never observed at the same time look like one experiment whose parameter varies with time.
  void doubt_settings(const Counts& counts) {
    if (settings_.empty() || experiments_.size() < 2 || !group_columns_.empty()) return;
    if (run_ != no_column && runs_of_counts_.size() == runs_.size()) return;
    for (std::size_t i = 1; i < counts.cells.size(); ++i) {
      const Counts::Cell &before = counts.cells[i - 1], &cell = counts.cells[i];
      if (cell.time == before.time && cell.experiment != before.experiment) return;
    }
    warnings_.push_back(printable(fmt::format(
        "{}: rows that differ in a column such as \"{}\" are separate experiments, in which that value holds from time "
        "0. If it changes during one experiment, remove the column, and write it in the model as a function of t.",
        path_, headings_[settings_[0].column])));
  }

  // The headings are the first row that has two cells or more, and names the time.
  void pass_title() {
    const auto names_time = [&](const std::string& cell) {
      const auto is_cell = [&](std::string_view name) { return is_heading(cell, name); };
      return std::ranges::any_of(time_headings, is_cell) || is_time_unit(cell) ||
             std::ranges::count(options_.columns, std::pair<std::string, std::string>("time", cell)) > 0;
    };
    for (const CsvReader::Row& row : table_.head()) {
      if (std::ssize(row.cells) - std::ranges::count(row.cells, "") < 2 || std::ranges::none_of(row.cells, names_time))
        continue;
      while (table_.line() < row.line) table_.next_row();
      return;
    }
  }

  bool is_time_unit(const std::string& heading) const {
    const std::optional<double> unit = heading.size() > 1 ? seconds_in(heading) : std::nullopt;
    return unit && (net_.time_unit.empty() || unit == seconds_in(net_.time_unit));
  }

  void claim(std::size_t& column, std::string_view name, bool exactly) {
    if (column != no_column) return;
    for (std::size_t i = 0; i < headings_.size(); ++i) {
      if (is_used_[i]) continue;
      const std::string& heading = headings_[i];
      const auto is_alike = [&] { return is_heading(heading, name) || is_heading(with_plain_indices(heading), name); };
      if (!(exactly ? heading == name : is_alike())) continue;
      if (column != no_column) table_.refuse(fmt::format("two columns are headed \"{}\". Rename one.", name));
      is_used_[column = i] = true;
    }
  }

  bool next_row() {
    if (!table_.next_row()) return false;
    for (std::size_t i = headings_.size(); i < table_.cells().size(); ++i) {
      if (!table_.cell(i).empty()) table_.refuse("this row has more cells than there are headings.");
    }
    return true;
  }

  double number(std::size_t column) const {
    const std::optional<double> value = table_.number(column);
    if (value && std::isfinite(*value)) return *value;
    table_.refuse(fmt::format("\"{}\" in the column \"{}\" is not a number. Leave the cell empty for a gap.",
                              printable(std::string(table_.cell(column))), printable(headings_[column])));
  }

  // A date such as 14/01/2024 settles the order for all.
  DateOrder order_shown() const {
    for (const CsvReader::Row& row : table_.head()) {
      const std::optional<WrittenDate> date = time_ < row.cells.size() ? parse_date(row.cells[time_]) : std::nullopt;
      if (!date || !date->order_is_open) continue;
      const bool day_first = date->local_time(DateOrder::day_first).has_value();
      if (day_first != date->local_time(DateOrder::month_first).has_value())
        return day_first ? DateOrder::day_first : DateOrder::month_first;
    }
    return DateOrder::unknown;
  }

  // In seconds, when the time is written as a date or as a spreadsheet's number for one.
  std::optional<double> date_in(std::string_view cell) const {
    const bool may_be_date = cell.size() >= 6 && (cell.find_first_not_of("0123456789.,") != std::string_view::npos ||
                                                  std::ranges::count(cell, '.') == 2);
    if (const std::optional<WrittenDate> date = may_be_date ? parse_date(cell) : std::nullopt) return seconds_of(*date);
    if (!is_heading(headings_[time_], "date") && !is_heading(headings_[time_], "timestamp")) return std::nullopt;
    constexpr double serial_of_1950 = 18'264, serial_of_2100 = 73'051;
    const double days = number(time_);
    return days >= serial_of_1950 && days < serial_of_2100 ? std::optional(from_serial(days)) : std::nullopt;
  }

  double seconds_of(const WrittenDate& date) const {
    DateOrder order = order_;
    if (order == DateOrder::unknown && date.dotted) order = DateOrder::day_first;
    if (order == DateOrder::unknown && date.order_is_open)
      table_.refuse("this date does not say which number is the day. Give --day-first or --month-first.");
    const std::optional<double> seconds = date.local_time(order);
    if (!seconds) table_.refuse("the calendar has no such day.");
    return *seconds - date.offset.value_or(0);
  }

  double time() {
    const std::string_view cell = table_.cell(time_);
    if (is_gap(cell)) table_.refuse("this row has no time.");
    const std::optional<double> elapsed = times_are_elapsed_ ? parse_elapsed(cell) : std::nullopt;
    const std::optional<double> date = elapsed ? std::nullopt : date_in(cell);
    double time = 0;
    const std::optional<double> unit = date || elapsed ? seconds_in(net_.time_unit) : 1;
    if (!unit) table_.refuse("to read dates or hours, the model needs a `time_unit` such as \"day\".");
    if (elapsed) {
      time = *elapsed / *unit;
    } else if (date) {
      if (!origin_) {
        const std::optional<WrittenDate> start = parse_date(net_.start_date);
        origin_ = start ? seconds_of(*start) : *date;
        if (!start) warnings_.push_back(fmt::format("the model has no `start_date`, so its time 0 is {}.", cell));
      }
      time = (*date - *origin_) / *unit;
    } else {
      time = number(time_);
    }
    if (time < 0) {
      table_.refuse(fmt::format("this time is before 0, when the model starts. {}",
                                date ? "Give the model an earlier `start_date`." : "Shift the times."));
    }
    return time;
  }

  // Replicates may have the same labels in every experiment.
  std::uint32_t run_within(std::uint32_t experiment) {
    const std::uint32_t label = run();
    return runs_of_counts_.emplace(std::pair(experiment, label), runs_of_counts_.size()).first->second;
  }

  std::uint32_t run() {
    if (run_ == no_column) return 0;
    if (is_spreadsheet_error(table_.cell(run_))) table_.refuse("its run is a spreadsheet's error. Mend its formula.");
    const auto known = runs_.find(table_.cell(run_));
    return (known != runs_.end() ? known : runs_.emplace(table_.cell(run_), runs_.size()).first)->second;
  }

  void mention_unused(std::span<const std::string_view> levels) {
    std::vector<std::string_view> unused;
    std::string advice;
    for (std::size_t i = 0; i < headings_.size(); ++i) {
      // Our own trajectory.csv has these beside its means.
      const bool is_ours = headings_[i].ends_with(".sd") || (headings_[i] == "date" && headings_[0] == "time");
      if (is_used_[i] || headings_[i].empty() || is_ours) continue;
      if (unused.size() < 10) unused.push_back(headings_[i]);
      if (advice.empty()) advice = did_you_mean(headings_[i], levels);
    }
    advice += " --column NAME=HEADING ties a column to a place or a measure.";
    if (std::ranges::all_of(std::span(columns_).first(levels.size()), [](std::size_t at) { return at == no_column; }))
      table_.refuse("no column has the name of a place or a measure." + advice);
    if (!unused.empty()) {
      warnings_.push_back(printable(fmt::format("{}: no place or measure is called {}, so that is left out.{}", path_,
                                                quoted_list(unused), advice)));
    }
  }

  Counts read_counts(std::span<const std::string_view> levels) {
    for (const std::size_t column : group_columns_) is_used_[column] = true;
    mention_unused(levels);
    Counts counts;
    for (const SettingColumn& setting : settings_) counts.settings.push_back(setting.name);
    for (std::uint32_t level = 0; level < levels.size(); ++level) {
      if (columns_[level] != no_column) counts.levels.push_back(level);
    }
    std::vector<std::pair<double, Counts::Cell>> timed;
    while (next_row()) {
      Counts::Cell cell{.line = table_.line()};
      // The first date is time 0, whether or not anything was observed then.
      if (!is_gap(table_.cell(time_))) time();
      for (; cell.series < counts.levels.size(); ++cell.series) {
        const std::size_t column = columns_[counts.levels[cell.series]];
        if (is_gap(table_.cell(column))) continue;
        cell.value = number(column);
        if (options_.weights == "log" && cell.value <= 0)
          table_.refuse("--weights log needs values above 0. Leave this cell empty, or use --weights relative.");
        cell.experiment = experiment(counts);
        cell.run = run_within(cell.experiment);
        timed.emplace_back(time(), cell);
      }
    }
    std::ranges::stable_sort(timed, {}, [](const auto& entry) { return entry.first; });
    if (timed.empty() || timed.back().first == 0)
      throw ModelError(fmt::format("{} has no observation after time 0.", path_));
    counts.runs = runs_of_counts_.size();
    std::vector<std::uint32_t> last(counts.runs * counts.levels.size(), Counts::none);
    for (auto& [when, cell] : timed) {
      if (counts.times.empty() || counts.times.back() < when) counts.times.push_back(when);
      cell.time = counts.times.size() - 1;
      cell.before = std::exchange(last[cell.run * counts.levels.size() + cell.series], counts.cells.size());
      counts.cells.push_back(cell);
    }
    doubt_settings(counts);
    return counts;
  }

  Firings read_firings(std::size_t column) {
    if (!options_.each.empty())
      throw ModelError("--each is for counts over time. Fit the streams of different experiments one by one.");
    std::map<std::string_view, TransitionId> ids;
    std::vector<std::string_view> names;
    for (const Net::Transition& transition : net_.transitions) {
      ids.emplace(transition.name, TransitionId{static_cast<std::uint32_t>(names.size())});
      names.push_back(transition.name);
    }
    Firings firings{.path = path_, .tick = infinity};
    for (; next_row(); ++firings.rows) {
      const std::string_view name = table_.cell(column);
      const auto id = ids.find(name);
      if (id == ids.end())
        table_.refuse(printable(fmt::format("the model has no transition \"{}\".{}", name, did_you_mean(name, names))));
      const std::uint32_t number = run();
      if (number == firings.runs.size()) firings.runs.emplace_back();
      firings.runs[number].push_back({time(), id->second, table_.line()});
    }
    for (std::vector<Firings::Row>& rows : firings.runs) {
      std::ranges::stable_sort(rows, {}, &Firings::Row::time);
      firings.until = std::max(firings.until, rows.back().time);
      for (double before = 0; const Firings::Row& row : rows) {
        if (row.time > before) firings.tick = std::min(firings.tick, row.time - before);
        before = row.time;
      }
    }
    if (firings.until == 0) throw ModelError(fmt::format("{} has no firing after time 0.", path_));
    settle_watch(firings);
    return firings;
  }

  // A stream does not say how long it was watched, nor show the runs in which nothing fired.
  void settle_watch(Firings& firings) {
    const RunOptions& given = options_.run;
    if (given.until && (*given.until < firings.until || !std::isfinite(*given.until)))
      throw ModelError(fmt::format("--until is {}, but {} has a firing at {}.", *given.until, path_, firings.until));
    firings.until = given.until.value_or(firings.until);
    if (given.runs && *given.runs < firings.runs.size())
      throw ModelError(fmt::format("--runs is {}, but {} has {} runs.", *given.runs, path_, firings.runs.size()));
    firings.silent_runs = given.runs.value_or(firings.runs.size()) - firings.runs.size();

    double least = infinity, most = 0;
    for (const auto& entry : runs_) {
      if (entry.first.find_first_not_of("0123456789") != std::string::npos) return;
      const double number = std::strtod(entry.first.c_str(), nullptr);
      least = std::min(least, number), most = std::max(most, number);
    }
    if (!given.runs && most - least >= static_cast<double>(runs_.size())) {
      warnings_.push_back(fmt::format(
          "{} has {} runs, with gaps in their numbers. If nothing fired in the others, they are evidence too: give the "
          "number of all runs with --runs.",
          path_, rounded(static_cast<double>(runs_.size()))));
    }
  }

  std::string path_;
  CsvReader table_;
  const Net& net_;
  const FitOptions& options_;
  std::vector<std::string>& warnings_;
  std::vector<std::string> headings_;
  std::vector<bool> is_used_;
  std::vector<std::size_t> columns_;  // of each level, then of the time, the run, the transition and each setting
  std::size_t time_ = no_column, run_ = no_column;
  DateOrder order_ = DateOrder::unknown;
  std::optional<double> origin_;
  bool times_are_elapsed_ = false;
  std::map<std::string, std::uint32_t, std::less<>> runs_, experiments_;
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> runs_of_counts_;  // by experiment and run
  std::vector<SettingColumn> settings_;
  std::vector<std::size_t> group_columns_;  // of each of FitOptions::each
};

}  // namespace

std::variant<Counts, Firings> read_data(const std::filesystem::path& path, const Net& net, const FitOptions& options,
                                        std::vector<std::string>& warnings) {
  return Reader(path, net, options, warnings).read();
}

}  // namespace clepsydra::fitting
