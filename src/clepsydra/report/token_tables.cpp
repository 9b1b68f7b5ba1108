#include "clepsydra/report/token_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/report/token_answers.hpp"
#include "clepsydra/results/figure_walk.hpp"

namespace clepsydra {
namespace {

// The hours of a day still have a row each.
constexpr std::size_t most_labels_printed = 24;

// Its columns are a name, a count, how many were left at the end, the mean, the quantiles and the largest value.
class DurationTable {
 public:
  struct Line {
    std::string name;
    Estimate count, left;
    bool is_share = false;
  };

  DurationTable(std::vector<std::string> headings, std::set<double> percents, std::size_t most_labels)
      : rows_{std::move(headings)}, percents_(std::move(percents)), most_labels_(most_labels) {
    for (const double percent : percents_) rows_[0].push_back(fmt::format("p{}", percent));
    rows_[0].emplace_back("max");
  }

  void add(const Line& line, const Durations& values) {
    add_row(line, values);
    const std::string indent(line.name.find_first_not_of(' ') + 2, ' ');
    if (values.by.size() > most_labels_) {
      const MemberMeans means = means_of(std::span(values.by), std::identity());
      add_folded({.name = fmt::format("{}{} labels", indent, values.by.size()), .is_share = line.is_share}, {}, means);
      return;
    }
    for (const Durations& part : values.by) add_row({indent + part.label, part.count, {}, line.is_share}, part);
  }

  void add_folded(const Line& line, const MemberMeans& counts, const MemberMeans& means) {
    rows_.push_back({line.name, counts.sum_text(), "-", line.is_share ? means.percent_text() : means.range_text()});
    rows_.back().resize(rows_[0].size(), "-");
  }

  Rows rows() && { return std::move(rows_); }

 private:
  static double quantile_of(const Durations& values, double percent) {
    const auto asked = std::ranges::find(values.quantiles, percent, &Quantile::percent);
    if (asked != values.quantiles.end()) return asked->value;
    return values.percentiles.empty() ? absent : values.percentiles[static_cast<std::size_t>(percent)];
  }

  void add_row(const Line& line, const Durations& values) {
    std::vector<std::string> row{line.name, with_interval(line.count), with_interval(line.left)};
    row.push_back(line.is_share ? as_percent(values) : with_interval(values));
    // The quantiles of a condition are all 0 or 1.
    if (!line.is_share) {
      for (const double percent : percents_) row.push_back(rounded(quantile_of(values, percent), 3));
      row.push_back(rounded(values.max));
    }
    row.resize(rows_[0].size(), "-");
    rows_.push_back(std::move(row));
  }

  Rows rows_;
  std::set<double> percents_;
  std::size_t most_labels_;
};

class TokenTables {
 public:
  TokenTables(const Results& results, std::size_t most_labels) : results_(results), most_labels_(most_labels) {
    for_each_figure(results, [&]<class Figure>(const FigurePath& /*path*/, const Figure& figure) {
      if constexpr (has_quantiles<Figure>) {
        for (const Quantile& quantile : figure.quantiles) percents_.insert(quantile.percent);
      }
    });
  }

  Rows tallies() const {
    DurationTable table = table_with({"tally", "count", "", "mean"});
    for (const PartGroup& group : groups_of(results_.tallies)) {
      const std::span<const TallyResult> members = group.of(results_.tallies);
      const DurationTable::Line line{group.title(), members[0].value.count, {}, members[0].is_condition};
      if (group.is_folded()) {
        const auto count = [](const TallyResult& tally) { return tally.value.count; };
        table.add_folded(line, means_of(members, count), means_of(members, &TallyResult::value));
      } else {
        table.add(line, members[0].value);
      }
    }
    return std::move(table).rows();
  }

  Rows waits() const {
    const auto mean = [](const TransitionResult& action) { return action.wait ? Estimate(*action.wait) : Estimate(); };
    const auto count = [](const TransitionResult& action) { return action.wait ? action.wait->count : Estimate(); };
    DurationTable table = table_with({"wait for", "started", "waiting at end", "mean wait"});
    for (const PartGroup& group : groups_of(results_.transitions)) {
      const std::span<const TransitionResult> members = group.of(results_.transitions);
      const TransitionResult& first = members[0];
      if (!first.wait) continue;
      if (group.is_folded()) {
        table.add_folded({group.title()}, means_of(members, count), means_of(members, mean));
      } else {
        table.add({first.name, in_a_run(first.wait->count), in_a_run(first.waiting)}, *first.wait);
      }
    }
    return std::move(table).rows();
  }

  Rows types() const {
    DurationTable table = table_with({"type", "completed", "inside at end", "mean latency"});
    for (const TypeResult& type : results_.types) {
      table.add({type.name, type.completed, type.inside}, type.latency);
      if (!has_several_exits(type)) continue;
      for (const PartGroup& group : groups_of(type.exits)) {
        const std::span<const ExitResult> members = group.of(type.exits);
        const DurationTable::Line line{"  by " + group.title(), in_a_run(members[0].completed)};
        if (group.is_folded()) {
          table.add_folded(line, means_of(members, &ExitResult::completed), means_of(members, &ExitResult::latency));
        } else if (line.count.exists() || members[0].latency.exists()) {
          table.add(line, members[0].latency);
        }
      }
    }
    return std::move(table).rows();
  }

  // The table of places has the mean and the 95th percentile of every stay.
  Rows stays() const {
    DurationTable table = table_with({"stay in", "count", "", "mean stay"});
    for (const PartGroup& group : groups_of(results_.places)) {
      const LevelResult& place = results_.places[group.first];
      if (group.is_folded() || !place.stay || !(place.stay->max > 0)) continue;
      if (!place.stay->by.empty() || !place.stay->quantiles.empty()) table.add({place.name}, *place.stay);
    }
    return std::move(table).rows();
  }

  Rows shares() const {
    Rows rows{{"time spent", "share"}};
    for (const TypeResult& type : results_.types) {
      if (type.shares.size() < 2) continue;
      for (const PartGroup& group : groups_of(type.shares)) {
        const std::span<const ShareResult> members = group.of(type.shares);
        const Estimate total = Estimate::exactly(means_of(members, &ShareResult::share).sum);
        rows.push_back({fmt::format("{} in {}", type.name, group.title()),
                        as_percent(group.is_folded() ? total : members[0].share)});
      }
    }
    return rows;
  }

 private:
  DurationTable table_with(std::vector<std::string> headings) const {
    return {std::move(headings), percents_, most_labels_};
  }

  // The long run has no end, and no counts up to it.
  Estimate in_a_run(const Estimate& count) const { return std::isfinite(results_.until) ? count : Estimate(); }

  const Results& results_;
  std::size_t most_labels_;
  std::set<double> percents_{50, 90, 95, 99};
};

}  // namespace

std::vector<Rows> token_tables(const Results& results, std::size_t most_rows) {
  // A page has room for more labels than a terminal.
  const TokenTables tables(results, most_rows > most_table_rows ? most_rows : most_labels_printed);
  return {tables.tallies(), tables.waits(), tables.types(), tables.shares(), tables.stays()};
}

}  // namespace clepsydra
