#include "clepsydra/results.hpp"

#include <fmt/core.h>

#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

// Visits (group, name, figure, estimate). The first figure of each part is what its bare name means.
template <class Visit>
void for_each_estimate(const Results& results, Visit visit) {
  for (const auto& [group, levels] :
       {std::pair{"places", &results.places}, {"measures", &results.measures}, {"links", &results.links}}) {
    for (const LevelResult& level : *levels) {
      visit(group, level.name, "average", level.average);
      visit(group, level.name, "final", level.final);
      visit(group, level.name, "max", level.max);
      if (level.stay) visit(group, level.name, "stay", *level.stay);
    }
  }
  for (const ResourceResult& resource : results.resources)
    visit("resources", resource.name, "utilisation", resource.utilisation);
  for (const TypeResult& type : results.types) {
    visit("types", type.name, "latency", type.latency);
    visit("types", type.name, "completed", type.completed);
    visit("types", type.name, "throughput", type.throughput);
    visit("types", type.name, "inside", type.inside);
  }
  for (const TransitionResult& transition : results.transitions) {
    visit("transitions", transition.name, "throughput", transition.throughput);
    visit("transitions", transition.name, "firings", transition.firings);
    visit("transitions", transition.name, "utilisation", transition.utilisation);
  }
}

}  // namespace

const Estimate& Results::at(std::string_view path) const {
  if (stopped && (path == "stopped.share" || path == "stopped.time"))
    return path == "stopped.share" ? stopped->share : stopped->time;
  const Estimate* found = nullptr;
  for_each_estimate(
      *this, [&](std::string_view group, std::string_view part, std::string_view figure, const Estimate& estimate) {
        if (found != nullptr || path.find(part) == std::string_view::npos) return;
        if (path == part || path == fmt::format("{}.{}", part, figure) ||
            path == fmt::format("{}.{}.{}", group, part, figure))
          found = &estimate;
      });
  if (found != nullptr) return *found;
  std::vector<std::string> paths;
  for_each_estimate(*this,
                    [&](std::string_view group, std::string_view part, std::string_view figure, const Estimate&) {
                      paths.insert(paths.end(), {std::string(part), fmt::format("{}.{}", part, figure),
                                                 fmt::format("{}.{}.{}", group, part, figure)});
                    });
  const std::vector<std::string_view> known(paths.begin(), paths.end());
  throw ModelError(fmt::format("there is no result \"{}\".{}", path, did_you_mean(path, known)));
}

}  // namespace clepsydra
