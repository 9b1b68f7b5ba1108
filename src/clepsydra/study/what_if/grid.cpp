#include "clepsydra/study/what_if/grid.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/study/what_if/limits.hpp"

namespace clepsydra::what_if {
namespace {

constexpr std::size_t most_scenarios_all_probed = 32;

std::vector<std::string> names_of(const std::vector<Varied>& vary) {
  std::vector<std::string> names(vary.size());
  std::ranges::transform(vary, names.begin(), &Varied::name);
  return names;
}

std::vector<FreeValue> ranges_of(const std::vector<Varied>& vary) {
  std::vector<FreeValue> ranges;
  ranges.reserve(vary.size());
  for (const auto& [name, values] : vary) ranges.push_back({name, std::ranges::min(values), std::ranges::max(values)});
  return ranges;
}

std::size_t checked_size(const Model& model, const SweepOptions& options) {
  refuse_batch_options(options.run, "sweep");
  if (options.vary.empty()) throw ModelError("say what to vary, as in --vary clerks=2,3,4 or --vary rate=0:1:11.");
  check_names(model, names_of(options.vary));
  double size = 1;
  for (const auto& [name, values] : options.vary) {
    if (values.empty() || std::ranges::any_of(values, [](double value) { return std::isnan(value); }))
      throw ModelError(fmt::format("\"{}\" needs at least one value, and each must be a number.", name));
    if (options.listed && values.size() != options.vary[0].values.size())
      throw ModelError(fmt::format("in a list of scenarios, \"{}\" needs one value for each.", name));
    size = (options.listed ? 1 : size) * static_cast<double>(values.size());
  }
  if (size > limits::scenarios) {
    throw ModelError(fmt::format("these are {:.0f} scenarios, above the limit of {}. Use fewer values, or `optimise`.",
                                 size, limits::scenarios));
  }
  return static_cast<std::size_t>(size);
}

}  // namespace

Grid::Grid(const Model& model, const SweepOptions& options)
    : vary_(options.vary),
      is_listed_(options.listed),
      size_(checked_size(model, options)),
      model_(with_quantiles_in(model, options.results)),
      family_(model_, names_of(vary_), probes(), options.run, options.steady),
      formulas_(model_, ranges_of(vary_), family_.shape(), formulas_among(options.results, family_.shape())) {
  const Results& shape = family_.shape();
  const std::size_t levels = shape.places.size() + shape.links.size() + shape.measures.size();
  const std::size_t values = figures_of(shape).size() + levels * family_.settings().grid.size();
  if (values * size_ > limits::sweep_values) {
    throw ModelError(fmt::format(
        "{} scenarios of {} results each pass the limit of {} in a sweep. Use fewer values or a wider --every.", size_,
        values, limits::sweep_values));
  }
}

Values Grid::operator[](std::size_t index) const {
  Values values(vary_.size());
  if (is_listed_) {
    std::ranges::transform(vary_, values.begin(), [&](const Varied& varied) { return varied.values[index]; });
    return values;
  }
  for (std::size_t i = vary_.size(); i-- > 0; index /= vary_[i].values.size())
    values[i] = vary_[i].values[index % vary_[i].values.size()];
  return values;
}

std::vector<Values> Grid::probes() const {
  std::vector<Values> probes{(*this)[0]};
  if (size_ <= most_scenarios_all_probed) {
    for (std::size_t index = 1; index < size_; ++index) probes.push_back((*this)[index]);
    return probes;
  }
  if (is_listed_) return listed_extremes();
  Values low, high;
  for (const Varied& varied : vary_) {
    low.push_back(std::ranges::min(varied.values));
    high.push_back(std::ranges::max(varied.values));
  }
  std::ranges::move(extremes(low, probes[0], high), std::back_inserter(probes));
  return probes;
}

// The first scenario, and those in which a name is lowest or highest. A combination that is not listed may be invalid.
std::vector<Values> Grid::listed_extremes() const {
  std::vector<Values> probes{(*this)[0]};
  for (const Varied& varied : vary_) {
    const auto [lowest, highest] = std::ranges::minmax_element(varied.values);
    probes.push_back((*this)[lowest - varied.values.begin()]);
    probes.push_back((*this)[highest - varied.values.begin()]);
  }
  return probes;
}

}  // namespace clepsydra::what_if
