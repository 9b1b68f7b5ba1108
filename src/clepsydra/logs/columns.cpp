#include "clepsydra/logs/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "clepsydra/logs/classifiers.hpp"
#include "clepsydra/logs/name_table.hpp"
#include "clepsydra/text/csv_reader.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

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

  ColumnChoice choose(const std::vector<Classifier>& classifiers) {
    const bool is_activity_given = take_given_activity(classifiers);
    for (const Role role : roles) {
      const std::string& given = heading_given(options_, role);
      if (role != activity_role && !given.empty() && given != "none") take(role, column_headed(given, name_of(role)));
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
    drop_lifecycle_of_states();
    take_instance();
    if (std::string hint = is_activity_given ? "" : hint_at_classifier(classifiers, columns_, choice_); !hint.empty())
      choice_.warnings.push_back(std::move(hint));
    return choice_;
  }

 private:
  // Returns whether the options name it.
  bool take_given_activity(const std::vector<Classifier>& classifiers) {
    std::vector<std::size_t> parts;
    if (!options_.classifier.empty()) {
      if (!options_.activity_column.empty()) origin_.refuse("give --activity or --classifier, but not both.");
      parts = columns_of_classifier(options_.classifier, classifiers, columns_, origin_);
    } else if (!options_.activity_column.empty() && options_.activity_column != "none") {
      add_columns_headed(options_.activity_column, parts);
    }
    for (const std::string& given : options_.more_activity_columns) add_columns_headed(given, parts);
    if (parts.empty()) return false;
    take(activity_role, parts[0]);
    choice_.rest_of_activity.assign(parts.begin() + 1, parts.end());
    // Who did it may be part of the activity's name, and is the resource all the same.
    for (const std::size_t part : choice_.rest_of_activity)
      taken_[part] = unlikeness(columns_[part].heading, resource_role) == no_likeness;
    return true;
  }

  // One heading, or else several with + or a comma between them.
  void add_columns_headed(const std::string& given, std::vector<std::size_t>& parts) const {
    const std::size_t joint = given.find_first_of("+,");
    if (joint == std::string::npos || !all_headed(given).empty())
      return parts.push_back(column_headed(given, name_of(activity_role)));
    add_columns_headed(std::string(trimmed(std::string_view(given).substr(0, joint))), parts);
    add_columns_headed(std::string(trimmed(std::string_view(given).substr(joint + 1))), parts);
  }

  // Some logs keep states of their own there, such as "In Progress" and "Closed", and nothing starts or completes.
  void drop_lifecycle_of_states() {
    const std::size_t column = choice_.of[lifecycle_role];
    if (column == no_column) return;
    const std::vector<std::string>& values = columns_[column].values;
    const auto own = std::ranges::find(values, Phase::unknown, phase_of);
    const auto is_standard = [](const std::string& value) {
      return !value.empty() && (phase_of(value) == Phase::start || phase_of(value) == Phase::complete);
    };
    if (own == values.end() || std::ranges::any_of(values, is_standard)) return;
    choice_.of[lifecycle_role] = no_column;
    if (choice_.holds(column)) return;
    choice_.warnings.push_back(fmt::format(
        "nothing starts or completes under {0}, which holds states such as {1}, so every event is a step. To tell them "
        "apart by state, give --activity {2} --activity {0}.",
        shown(columns_[column].heading), shown(*own), shown(columns_[choice_.of[activity_role]].heading)));
  }

  // Some writers give every event an instance of its own, and such a column pairs nothing.
  bool pairs_rows(std::size_t column) const {
    const std::size_t lifecycle = choice_.of[lifecycle_role];
    if (lifecycle == no_column) return false;
    std::set<std::string_view> started;
    std::set<std::string_view> completed;
    for (std::size_t row = 0; row < columns_[lifecycle].values.size(); ++row) {
      const Phase phase = phase_of(columns_[lifecycle].at(row));
      if (phase == Phase::start) started.insert(columns_[column].at(row));
      if (phase == Phase::complete) completed.insert(columns_[column].at(row));
    }
    const auto is_completed = [&](std::string_view instance) {
      return !instance.empty() && completed.contains(instance);
    };
    return started.empty() || completed.empty() || std::ranges::any_of(started, is_completed);
  }

  void take_instance() {
    const std::string& given = options_.instance_column;
    if (given.empty()) {
      const std::vector<std::size_t> found = all_that(
          [&](std::size_t i) { return !taken_[i] && names_an_instance(columns_[i].heading) && pairs_rows(i); });
      if (!found.empty()) choice_.instance = found[0];
    } else if (given != "none") {
      choice_.instance = column_headed(given, "instance");
    }
  }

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

  std::vector<std::size_t> all_headed(const std::string& given) const {
    std::vector<std::size_t> found = all_that([&](std::size_t i) { return columns_[i].heading == given; });
    if (found.empty()) found = all_that([&](std::size_t i) { return bare(columns_[i].heading) == bare(given); });
    return found;
  }

  std::size_t column_headed(const std::string& given, std::string_view flag) const {
    const std::vector<std::size_t> found = all_headed(given);
    if (found.size() == 1) return found[0];
    if (!found.empty()) {
      origin_.refuse(fmt::format("{} columns are headed {}. Give --{} the number of one, counting from 1.",
                                 found.size(), shown(given), flag));
    }
    const double number = plain_number(given).value_or(0);
    if (number >= 1 && number <= static_cast<double>(columns_.size()) && number == std::floor(number))
      return static_cast<std::size_t>(number) - 1;
    origin_.refuse(fmt::format("there is no column {} for --{}. There are {}.", shown(given), flag, all_headings()));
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

bool ColumnChoice::holds(std::size_t column) const {
  return std::ranges::count(of, column) > 0 || std::ranges::count(rest_of_activity, column) > 0 ||
         column == day_of_time || column == day_of_start || column == run || column == instance;
}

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
    if (role != activity_role) continue;
    for (const std::size_t part : rest_of_activity) text += " + " + shown(columns[part].heading);
  }
  if (instance != no_column) text += ", instance " + shown(columns[instance].heading);
  return text;
}

ColumnChoice choose_columns(const std::vector<SampledColumn>& columns, const std::vector<Classifier>& classifiers,
                            const LogOptions& options, const Origin& origin) {
  return Chooser(columns, options, origin).choose(classifiers);
}

}  // namespace clepsydra::logs
