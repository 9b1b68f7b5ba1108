#include "clepsydra/study/what_if/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>

#include "clepsydra/error.hpp"
#include "clepsydra/results/figure_walk.hpp"

namespace clepsydra::what_if {
namespace {

// Visits (name, value) for each of the usual quantiles, and then for those that were asked for.
template <class Figure, class Visit>
void for_each_quantile(Figure& figure, Visit visit) {
  if constexpr (has_quantiles<Figure>) {
    visit("p50", figure.p50);
    visit("p90", figure.p90);
    visit("p95", figure.p95);
    visit("p99", figure.p99);
    visit("max", figure.max);
    for (auto& quantile : figure.quantiles) visit(fmt::format("p{}", quantile.percent), quantile.value);
  }
}

// The position of an estimate of these results, or with a name that of its quantile.
std::optional<std::size_t> position_of(const Results& results, const Estimate& wanted, std::string_view quantile) {
  std::optional<std::size_t> found;
  std::size_t next = 0;
  for_each_figure(results, [&](const FigurePath&, const auto& figure) {
    const auto pass = [&](std::string_view name, double /*value*/) {
      if (&figure == &wanted && name == quantile && !found) found = next;
      ++next;
    };
    pass("", figure.mean);
    for_each_quantile(figure, pass);
  });
  return found;
}

// `first` has the parts of `result`.
void fill_change(Results& change, const Results& result, const Results& first, bool with_estimates) {
  const std::vector<Estimate> own = figures_of(result), others = figures_of(first);
  std::size_t next = 0;
  const auto next_difference = [&] {
    ++next;
    return own[next - 1].mean - others[next - 1].mean;
  };
  for_each_figure(change, [&](const FigurePath&, auto& figure) {
    const double difference = next_difference();
    if (std::isnan(difference)) {
      static_cast<Estimate&>(figure) = Estimate();
    } else if (with_estimates) {
      static_cast<Estimate&>(figure) = Estimate::exactly(difference);
    }
    for_each_quantile(figure, [&](std::string_view, double& value) { value = next_difference(); });
    if constexpr (has_quantiles<decltype(figure)>) {
      figure.percentiles.clear();
      figure.histogram.clear();
    }
  });
  for (const auto group : {&Results::places, &Results::measures}) {
    for (std::size_t i = 0; i < (change.*group).size(); ++i) {
      std::vector<double>& shares = (change.*group)[i].distribution;
      shares = (result.*group)[i].distribution;
      const std::vector<double>& first_shares = (first.*group)[i].distribution;
      if (first_shares.empty()) shares.clear();
      shares.resize(std::max(shares.size(), first_shares.size()));
      for (std::size_t count = 0; count < first_shares.size(); ++count) shares[count] -= first_shares[count];
    }
  }
  change.engine = result.engine;
  change.seconds = 0;
  change.events = 0;
  change.bottlenecks.clear();
}

}  // namespace

std::vector<Estimate> figures_of(const Results& results) {
  std::vector<Estimate> figures;
  figures.reserve(3 * (results.places.size() + results.measures.size() + results.transitions.size()));
  for_each_figure(results, [&](const FigurePath&, const auto& figure) {
    figures.push_back(figure);
    for_each_quantile(figure, [&](std::string_view, double value) { figures.push_back({.mean = value}); });
  });
  return figures;
}

std::vector<Estimate> figures_of(const Results& results, const Results& shape) {
  return have_same_shape(results, shape) ? figures_of(results) : figures_of(in_shape(results, shape));
}

std::vector<std::string> figure_paths(const Results& results) {
  std::vector<std::string> paths;
  for_each_figure(results, [&](const FigurePath& at, const auto& figure) {
    const std::string path = at.text();
    paths.push_back(path);
    for_each_quantile(figure, [&](std::string_view name, double) { paths.push_back(FigurePath::joined(path, name)); });
  });
  return paths;
}

std::size_t figure_named(const Results& results, std::string_view name) {
  try {
    return position_of(results, results.at(name), "").value_or(0);
  } catch (const ModelError&) {
    const std::size_t dot = name.ends_with(".max") ? name.rfind('.') : name.rfind(".p");
    const std::string_view quantile = name.substr(dot + 1);
    if (dot == std::string_view::npos || (quantile != "max" && (quantile.size() < 2 || std::isdigit(quantile[1]) == 0)))
      throw;
    if (const auto position = position_of(results, results.at(name.substr(0, dot)), quantile)) return *position;
    throw ModelError(fmt::format(
        "there is no result \"{}\". Only a `latency`, a `stay`, a `wait` and a tally have quantiles, such as p80.",
        name));
  }
}

Model with_quantiles_in(Model model, std::span<const std::string> texts) {
  constexpr std::array usual{50.0, 90.0, 95.0, 99.0};
  for (const std::string& text : texts) {
    for (std::size_t at = text.find(".p"); at != std::string::npos; at = text.find(".p", at + 1)) {
      const std::size_t end = std::min(text.find_first_not_of("0123456789.", at + 2), text.size());
      const bool is_whole_word =
          end == text.size() || (std::isalpha(static_cast<unsigned char>(text[end])) == 0 && text[end] != '_');
      const double percent = std::strtod(text.substr(at + 2, end - at - 2).c_str(), nullptr);
      if (is_whole_word && percent > 0 && percent < 100 && std::ranges::count(usual, percent) == 0)
        model.run.quantiles.push_back(percent);
    }
  }
  return model;
}

Results exact_change(const Results& result, const Results& first) {
  if (!have_same_shape(result, first)) return exact_change(result, in_shape(first, result));
  Results change = result;
  fill_change(change, result, first, true);
  for (const auto group : {&Results::places, &Results::links, &Results::measures}) {
    for (std::size_t i = 0; i < (change.*group).size(); ++i) {
      LevelResult& level = (change.*group)[i];
      std::ranges::transform(level.mean, (first.*group)[i].mean, level.mean.begin(), std::minus<>());
      std::ranges::fill(level.sd, 0);
    }
  }
  change.warnings.clear();
  return change;
}

Results paired_change(Results differences, const Results& result, const Results& first) {
  if (!have_same_shape(result, first)) return paired_change(std::move(differences), result, in_shape(first, result));
  differences = in_shape(differences, result);
  fill_change(differences, result, first, false);
  return differences;
}

}  // namespace clepsydra::what_if
