#include "clepsydra/logs/columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/logs/name_table.hpp"
#include "clepsydra/text/csv_reader.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/numbers.hpp"

namespace clepsydra::logs {
namespace {

// What most of a column's values are.
enum class Kind : std::uint8_t { empty, instants, days, clocks, numbers, text };

Kind kind_of(const SampledColumn& column) {
  constexpr std::size_t enough = 100;
  std::size_t filled = 0, dates = 0, timed = 0, clocks = 0, numbers = 0;
  for (const std::string& value : column.values) {
    if (is_missing(value) || is_spreadsheet_error(value)) continue;
    if (const std::optional<WrittenDate> date = parse_date(value)) {
      ++dates;
      timed += date->clock != 0 ? 1 : 0;
    } else {
      clocks += parse_clock(value) || parse_elapsed(value) ? 1 : 0;
      numbers += written_number(value, '.') ? 1 : 0;
    }
    if (++filled == enough) break;
  }
  if (filled == 0) return Kind::empty;
  if (dates * 2 >= filled) return timed > 0 ? Kind::instants : Kind::days;
  return clocks * 2 >= filled ? Kind::clocks : numbers * 2 >= filled ? Kind::numbers : Kind::text;
}

// Two columns that group the rows alike, such as a code and its label, have the same pattern.
std::vector<std::uint32_t> pattern_of(const SampledColumn& column) {
  NameTable names;
  std::vector<std::uint32_t> pattern;
  pattern.reserve(column.values.size());
  for (const std::string& value : column.values) pattern.push_back(names.number_of(value));
  return pattern;
}

bool has_repeats(const SampledColumn& column) {
  const std::vector<std::uint32_t> pattern = pattern_of(column);
  return !pattern.empty() && pattern.back() + 1 < pattern.size();
}

bool holds_phases(const SampledColumn& column) {
  const auto is = [](Phase phase) { return [phase](const std::string& value) { return phase_of(value) == phase; }; };
  return std::ranges::none_of(column.values, is(Phase::unknown)) &&
         std::ranges::any_of(column.values, is(Phase::start));
}

class Chooser {
 public:
  Chooser(const std::vector<SampledColumn>& columns, const LogOptions& options, const Origin& origin)
      : columns_(columns), options_(options), origin_(origin), taken_(columns.size()) {
    for (const SampledColumn& column : columns) kinds_.push_back(kind_of(column));
  }

  ColumnChoice choose() {
    for (const Role role : roles) {
      if (const std::string& given = heading_given(options_, role); !given.empty() && given != "none")
        take(role, column_headed(given, role));
    }
    for (const Role role : roles) take_by_name(role);
    // A log with starts alone has one time for each event.
    if (choice_.of[time_role] == no_column && is_open(start_role, true) && left_for(time_role).empty())
      std::swap(choice_.of[time_role], choice_.of[start_role]);
    choice_.day_of_time = day_of(choice_.of[time_role]);
    choice_.day_of_start = day_of(choice_.of[start_role]);
    for (const Role role : {time_role, case_role, activity_role}) take_by_contents(role);
    const std::size_t of_case = choice_.of[case_role];
    if (of_case == 1 && bare(columns_[0].heading) == "run" && bare(columns_[1].heading) == "case") choice_.run = 0;
    return choice_;
  }

 private:
  bool is_open(Role role, bool even_if_found = false) const {
    return heading_given(options_, role).empty() && (even_if_found || choice_.of[role] == no_column);
  }

  void take(Role role, std::size_t column) {
    choice_.of[role] = column;
    taken_[column] = true;
  }

  std::string list(const std::vector<std::size_t>& some, std::string_view joint) const {
    constexpr std::size_t most = 30;
    std::vector<std::string_view> headings;
    for (const std::size_t i : some) {
      if (headings.size() < most && !columns_[i].heading.empty())
        headings.push_back(std::string_view(columns_[i].heading));
    }
    return printable(quoted_list(headings, joint)) + (some.size() > most ? ", among others" : "");
  }

  template <class Test>
  std::vector<std::size_t> all_that(Test test) const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (test(i)) found.push_back(i);
    }
    return found;
  }

  std::string all_headings() const {
    return list(all_that([](std::size_t) { return true; }), "and");
  }

  std::size_t column_headed(const std::string& given, Role role) const {
    std::vector<std::size_t> found = all_that([&](std::size_t i) { return columns_[i].heading == given; });
    if (found.empty()) found = all_that([&](std::size_t i) { return bare(columns_[i].heading) == bare(given); });
    if (found.size() == 1) return found[0];
    if (!found.empty()) {
      origin_.refuse(fmt::format("{} columns are headed {}. Give --{} the number of one, counting from 1.",
                                 found.size(), shown(given), name_of(role)));
    }
    const double number = plain_number(given).value_or(0);
    if (number >= 1 && number <= static_cast<double>(columns_.size()) && number == std::floor(number))
      return static_cast<std::size_t>(number) - 1;
    origin_.refuse(
        fmt::format("there is no column {} for --{}. There are {}.", shown(given), name_of(role), all_headings()));
  }

  bool suits(std::size_t column, Role role, int rank) const {
    const Kind kind = kinds_[column];
    if (rank <= 1) return true;
    if (role == lifecycle_role) return rank == 2 || holds_phases(columns_[column]);
    if (role == time_role || role == start_role) {
      if (kind == Kind::clocks) return nearest_days(column) != no_column || counts_from_start(column);
      if (kind == Kind::days && dates_a_clock(column)) return false;
      return kind == Kind::instants || kind == Kind::days || (kind != Kind::text && rank < 5);
    }
    if (rank <= 2) return true;
    return kind != Kind::instants && kind != Kind::empty && (role != case_role || has_repeats(columns_[column]));
  }

  // Beside dates, a length of time is a duration. In a log that has none, it is the time since a common start.
  bool counts_from_start(std::size_t column) const {
    return columns_[column].is_elapsed && std::ranges::count(kinds_, Kind::instants) == 0;
  }

  std::size_t nearest_days(std::size_t column) const {
    for (std::size_t i = column; i-- > 0;) {
      if (kinds_[i] == Kind::days) return i;
    }
    const auto found = std::ranges::find(kinds_, Kind::days);
    return found == kinds_.end() ? no_column : found - kinds_.begin();
  }

  bool dates_a_clock(std::size_t column) const {
    const auto is_its_clock = [&](std::size_t i) {
      const std::string& heading = columns_[i].heading;
      return kinds_[i] == Kind::clocks && nearest_days(i) == column &&
             std::min(unlikeness(heading, time_role), unlikeness(heading, start_role)) < no_likeness;
    };
    return !all_that(is_its_clock).empty();
  }

  std::size_t day_of(std::size_t column) {
    const std::size_t day = column != no_column && kinds_[column] == Kind::clocks ? nearest_days(column) : no_column;
    if (day != no_column) taken_[day] = true;
    return day;
  }

  void take_only(Role role, const std::vector<std::size_t>& rivals) {
    const auto differs = [&](std::size_t i) {
      const SampledColumn &one = columns_[i], &first = columns_[rivals[0]];
      return role == time_role || role == start_role ? one.values != first.values
                                                     : pattern_of(one) != pattern_of(first);
    };
    if (std::any_of(rivals.begin() + 1, rivals.end(), differs)) {
      const bool needed = role == time_role || role == case_role || role == activity_role;
      origin_.refuse(fmt::format("the {0} may be in the column {1}. Say which with --{0} COLUMN{2}.", name_of(role),
                                 list(rivals, "or"), needed ? "" : fmt::format(", or give --{} none", name_of(role))));
    }
    take(role, rivals[0]);
  }

  void take_by_name(Role role) {
    if (!is_open(role)) return;
    std::vector<std::size_t> best;
    int least = no_likeness;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      int rank = taken_[i] ? no_likeness : unlikeness(columns_[i].heading, role);
      if (rank == no_likeness || !suits(i, role, rank)) continue;
      // A column of dates is a likelier time than any of numbers, which may be lengths of time.
      if (role == time_role && rank > 1 && (kinds_[i] == Kind::numbers || kinds_[i] == Kind::empty)) rank += 4;
      if (rank < least) best.clear(), least = rank;
      if (rank == least) best.push_back(i);
    }
    // Faint likenesses do not make a column that nobody needs worth a question.
    const bool optional = role == resource_role || role == lifecycle_role;
    if (!best.empty() && !(optional && least > 3 && best.size() > 1)) take_only(role, best);
  }

  std::vector<std::size_t> left_for(Role role) const {
    return all_that([&](std::size_t i) {
      if (taken_[i] || (role != case_role && columns_[i].heading.starts_with("case:"))) return false;
      if (role == time_role) return kinds_[i] == Kind::instants || (kinds_[i] == Kind::days && !dates_a_clock(i));
      if (role == activity_role) return kinds_[i] == Kind::text;
      return (kinds_[i] == Kind::text || kinds_[i] == Kind::numbers) && has_repeats(columns_[i]);
    });
  }

  void take_by_contents(Role role) {
    if (choice_.of[role] != no_column) return;
    if (!is_open(role))
      origin_.refuse(fmt::format("every event needs its {0}, so --{0} cannot be none.", name_of(role)));
    const std::vector<std::size_t> left = left_for(role);
    // Almost any column could pass for the case, so it must be the only one that is left.
    const bool faint = role == case_role && left.size() == 1 && std::ranges::count(taken_, false) > 1;
    if (left.empty() || faint) {
      origin_.refuse(fmt::format("no column is plainly the {0}. Name it with --{0} COLUMN. There are {1}.",
                                 name_of(role), all_headings()));
    }
    take_only(role, left);
  }

  const std::vector<SampledColumn>& columns_;
  const LogOptions& options_;
  const Origin& origin_;
  std::vector<Kind> kinds_;
  std::vector<bool> taken_;
  ColumnChoice choice_;
};

}  // namespace

std::string ColumnChoice::description(const std::vector<SampledColumn>& columns) const {
  std::string text;
  for (const Role role : {case_role, activity_role, start_role, time_role, lifecycle_role, resource_role}) {
    if (of[role] == no_column) continue;
    const std::size_t partner = role == time_role    ? day_of_time
                                : role == start_role ? day_of_start
                                : role == case_role  ? run
                                                     : no_column;
    text += fmt::format("{}{} {}{}", text.empty() ? "" : ", ", name_of(role),
                        partner == no_column ? "" : shown(columns[partner].heading) + " + ",
                        shown(columns[of[role]].heading));
  }
  return text;
}

ColumnChoice choose_columns(const std::vector<SampledColumn>& columns, const LogOptions& options,
                            const Origin& origin) {
  return Chooser(columns, options, origin).choose();
}

}  // namespace clepsydra::logs
