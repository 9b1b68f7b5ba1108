#include "clepsydra/study/what_if/shapes.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

namespace clepsydra::what_if {
namespace {

// Visits a pointer to each member that is a list of named parts, may be missing, or holds such members.
template <class Part, class Visit>
void for_each_branch(Visit visit) {
  const auto visit_all = [&](auto... members) { (visit(members), ...); };
  if constexpr (std::is_same_v<Part, Results>) {
    visit_all(&Part::places, &Part::measures, &Part::resources, &Part::transitions, &Part::types, &Part::tallies,
              &Part::formulas);
  } else if constexpr (std::is_same_v<Part, LevelResult>) {
    visit_all(&Part::stay);
  } else if constexpr (std::is_same_v<Part, TransitionResult>) {
    visit_all(&Part::wait, &Part::lost);
  } else if constexpr (std::is_same_v<Part, TypeResult>) {
    visit_all(&Part::latency, &Part::exits, &Part::shares);
  } else if constexpr (std::is_same_v<Part, ExitResult>) {
    visit_all(&Part::latency);
  } else if constexpr (std::is_same_v<Part, TallyResult>) {
    visit_all(&Part::value);
  } else if constexpr (std::is_same_v<Part, Durations>) {
    visit_all(&Part::by);
  }
}

template <class Part>
const std::string& name_of(const Part& part) {
  return part.name;
}

const std::string& name_of(const Durations& part) { return part.label; }

// These have the name and the lengths of the part, and none of its figures or branches.

template <class Part>
Part absent_like(const Part& part) {
  return {part.name};
}

Estimate absent_like(const Estimate& /*part*/) { return {}; }

Durations absent_like(const Durations& part) {
  Durations blank;
  blank.label = part.label;
  for (const Quantile& quantile : part.quantiles) blank.quantiles.push_back({quantile.percent});
  return blank;
}

ExitResult absent_like(const ExitResult& exit) { return {.name = exit.name, .latency = absent_like(exit.latency)}; }
TallyResult absent_like(const TallyResult& tally) { return {tally.name, absent_like(tally.value), tally.is_condition}; }

LevelResult absent_like(const LevelResult& level) {
  LevelResult blank{level.name};
  blank.mean.assign(level.mean.size(), absent);
  blank.sd = blank.mean;
  return blank;
}

struct Comparison {
  template <class Part>
  static bool agree(const Part& part, const Part& other) {
    bool same = true;
    for_each_branch<Part>([&](auto member) { same = same && agree(part.*member, other.*member); });
    return same;
  }

  template <class Part>
  static bool agree(const std::optional<Part>& part, const std::optional<Part>& other) {
    return part && other ? agree(*part, *other) : !part && !other;
  }

  template <class Part>
  static bool agree(const std::vector<Part>& parts, const std::vector<Part>& others) {
    return std::ranges::equal(parts, others,
                              [](const Part& a, const Part& b) { return name_of(a) == name_of(b) && agree(a, b); });
  }
};

// Gives parts what their models have. With `drops`, it also takes away what those lack.
struct Moulding {
  bool drops = false;

  template <class Part>
  void mould(Part& part, const Part& model) const {
    for_each_branch<Part>([&](auto member) { this->mould(part.*member, model.*member); });
  }

  template <class Part>
  void mould(std::optional<Part>& part, const std::optional<Part>& model) const {
    if (!model && drops) part.reset();
    if (model && !part) part = absent_like(*model);
    if (model && part) mould(*part, *model);
  }

  template <class Part>
  void mould(std::vector<Part>& parts, const std::vector<Part>& models) const {
    std::unordered_map<std::string_view, const Part*> own;
    for (const Part& part : parts) own.emplace(name_of(part), &part);
    std::unordered_set<std::string_view> modelled;
    for (const Part& model : models) modelled.insert(name_of(model));

    std::vector<Part> all;
    auto next_own = parts.begin();
    const auto keep_those_without_model = [&] {
      for (; !drops && next_own != parts.end() && !modelled.contains(name_of(*next_own)); ++next_own)
        all.push_back(*next_own);
    };
    keep_those_without_model();
    for (const Part& model : models) {
      const auto found = own.find(name_of(model));
      mould(all.emplace_back(found == own.end() ? absent_like(model) : *found->second), model);
      if (found == own.end()) continue;
      next_own = parts.begin() + (found->second - parts.data()) + 1;
      keep_those_without_model();
    }
    parts = std::move(all);
  }
};

}  // namespace

bool have_same_shape(const Results& results, const Results& other) { return Comparison::agree(results, other); }

void widen(Results& shape, const Results& results) {
  if (!have_same_shape(shape, results)) Moulding{.drops = false}.mould(shape, results);
}

Results shape_of_all(std::span<const Scenario> scenarios) {
  Results shape = scenarios[0].result;
  for (const Scenario& scenario : scenarios) widen(shape, scenario.result);
  return shape;
}

Results in_shape(const Results& results, const Results& shape) {
  Results shaped = results;
  if (!have_same_shape(results, shape)) Moulding{.drops = true}.mould(shaped, shape);
  return shaped;
}

}  // namespace clepsydra::what_if
