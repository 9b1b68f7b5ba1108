// What `run --compare` prints.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include <functional>

#include "clepsydra/compare.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/json.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

// A difference counts when it is beyond the 95% interval by this share.
constexpr double tolerated = 0.05;
constexpr double solver_noise = 1e-9;

struct Pair {
  std::string name;
  Estimate stochastic, fluid;
  double scale = 0;

  bool exists() const { return stochastic.exists() && fluid.exists(); }

  // How far the fluid is beyond the interval, as a share.
  double excess() const {
    // A hundredth of a place's peak is nothing, even where both are nearly 0.
    const double size = std::max({std::abs(stochastic.mean), std::abs(fluid.mean), 0.01 * std::abs(scale)});
    const double chance = std::hypot(std::fmax(stochastic.half_width(), 0), std::fmax(fluid.half_width(), 0));
    return size > solver_noise ? (std::abs(fluid.mean - stochastic.mean) - chance) / size : 0;
  }
};

class SideBySide {
 public:
  explicit SideBySide(const std::string& approximation)
      : subject_(traits_of(approximation).is_ode ? "The " + approximation : "The " + approximation + " method"),
        rows_{{"result", std::string(stochastic_method().name), approximation, "difference", "off"}} {}

  void add(const Pair& pair) {
    if (!pair.exists()) return;
    count(pair);
    show(pair);
  }

  // Every member counts in the verdict, but of a large family only the one that is furthest off is shown.
  void add(const PartGroup& group, const std::function<Pair(std::size_t)>& pair_at) {
    std::optional<Pair> furthest;
    for (std::size_t i = group.first; i < group.first + group.size; ++i) {
      const Pair pair = pair_at(i);
      if (!pair.exists()) continue;
      count(pair);
      if (!furthest || pair.excess() > furthest->excess()) furthest = pair;
    }
    if (!furthest) return;
    if (group.is_folded()) furthest->name += fmt::format(" (worst of {})", group.size);
    show(*furthest);
  }

  std::string text() const {
    const std::string verdict =
        misses_ == 0 ? fmt::format("{} holds: each result is within {:.0f}% of the stochastic interval.", subject_,
                                   100 * tolerated)
                     : fmt::format("{} misses {} of {} results (*) by more than {:.0f}%, and {} the most.", subject_,
                                   misses_, results_, 100 * tolerated, printable(worst_name_));
    return fmt::format("{}\n\n{}", verdict, format_table(rows_));
  }

 private:
  void count(const Pair& pair) {
    const double excess = pair.excess();
    ++results_;
    misses_ += excess > tolerated ? 1 : 0;
    if (!(excess > worst_)) return;
    worst_ = excess;
    worst_name_ = pair.name;
  }

  void show(const Pair& pair) {
    rows_.push_back({pair.name, with_interval(pair.stochastic), with_interval(pair.fluid),
                     rounded(pair.fluid.mean - pair.stochastic.mean, 2), pair.excess() > tolerated ? "*" : "-"});
  }

  std::string subject_;
  std::vector<std::vector<std::string>> rows_;
  std::size_t results_ = 0, misses_ = 0;
  double worst_ = 0;
  std::string worst_name_;
};

// The fluid may lack some of these parts.
template <class Part>
void add_by_name(SideBySide& table, const std::string& lead, const std::vector<Part>& sampled,
                 const std::vector<Part>& smooth, Estimate Part::*figure) {
  for (const PartGroup& group : groups_of(sampled)) {
    table.add(group, [&](std::size_t i) {
      const auto same = std::ranges::find(smooth, sampled[i].name, &Part::name);
      return Pair{lead + sampled[i].name, sampled[i].*figure, same == smooth.end() ? Estimate() : (*same).*figure};
    });
  }
}

}  // namespace

std::string to_json(const Comparison& comparison) {
  Json json = json_of(comparison.leading());
  const Results& other = comparison.fluid_leads ? comparison.stochastic : comparison.fluid;
  add_member(json, other.method, json_of(other));
  return json_text(json);
}

std::string to_tables(const Comparison& comparison) {
  const Results &a = comparison.stochastic, &b = comparison.fluid;
  SideBySide table(b.method);
  for (std::size_t i = 0; i < a.types.size(); ++i) {
    table.add({a.types[i].name + " throughput", a.types[i].throughput, b.types[i].throughput});
    table.add({a.types[i].name + " latency", a.types[i].latency, b.types[i].latency});
    if (a.types[i].exits.size() > 1)
      add_by_name(table, a.types[i].name + " leaving by ", a.types[i].exits, b.types[i].exits, &ExitResult::throughput);
    add_by_name(table, a.types[i].name + " share in ", a.types[i].shares, b.types[i].shares, &ShareResult::share);
  }
  for (const PartGroup& group : groups_of(a.resources)) {
    table.add(group, [&](std::size_t i) {
      return Pair{a.resources[i].name + " utilisation", a.resources[i].utilisation, b.resources[i].utilisation};
    });
  }
  for (const auto levels : {&Results::places, &Results::measures}) {
    const std::vector<LevelResult>&sampled = a.*levels, &smooth = b.*levels;
    for (const PartGroup& group : groups_of(sampled)) {
      table.add(group, [&](std::size_t i) {
        return Pair{sampled[i].name + " final", sampled[i].final, smooth[i].final, smooth[i].max.mean};
      });
      table.add(group, [&](std::size_t i) {
        return Pair{sampled[i].name + " average", sampled[i].average, smooth[i].average, smooth[i].max.mean};
      });
    }
  }
  for (const PartGroup& group : groups_of(a.transitions)) {
    table.add(group, [&](std::size_t i) {
      return Pair{a.transitions[i].name + " firings", a.transitions[i].firings, b.transitions[i].firings};
    });
  }
  if (a.stopped && b.stopped) {
    table.add({"share stopped", a.stopped->share, b.stopped->share});
    table.add({"time to stop", a.stopped->time, b.stopped->time});
  }
  return fmt::format("{}\n{}", to_tables(comparison.leading()), table.text());
}

}  // namespace clepsydra
