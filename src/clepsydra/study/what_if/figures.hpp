// Results as one flat list of figures, so that many of them can be compared and tabulated.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/study/what_if/shapes.hpp"

namespace clepsydra::what_if {

// Every estimate, and every quantile as an estimate with no interval. Results of one net give lists of one shape.
std::vector<Estimate> figures_of(const Results& results);

// The same in the order of figures_of(shape). Scenarios may differ in the members of their families, so parts are
// matched by name, and the figures of a part that the results lack are absent.
std::vector<Estimate> figures_of(const Results& results, const Results& shape);

// Of each of figures_of(results), as in the JSON: "types.job.latency.p95".
std::vector<std::string> figure_paths(const Results& results);

// The position of one that is named as for Results::at, or by such a name and a quantile. Throws ModelError.
std::size_t figure_named(const Results& results, std::string_view name);

// The model, asking also for each quantile that these names or formulas have, as in "job.latency.p80".
Model with_quantiles_in(Model model, std::span<const std::string> texts);

// `result` minus `first`, when neither has a sampling error. The change of a part that `first` lacks is absent.
Results exact_change(const Results& result, const Results& first);

// Completes the summary of run-by-run differences with what single runs do not have.
Results paired_change(Results differences, const Results& result, const Results& first);

}  // namespace clepsydra::what_if
