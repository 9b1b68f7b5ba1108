// What `steady` prints.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numbers>

#include "clepsydra/model/method.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/json.hpp"
#include "clepsydra/steady.hpp"

namespace clepsydra {
namespace {

using Totals = std::vector<UntilStop::Total>;

Json totals_json(const Totals& totals) {
  Json json = Json::object();
  for (const auto& [name, mean] : totals)
    add_member(json, name, std::isfinite(mean) ? json_of(Estimate::exactly(mean)) : Json());
  return json;
}

std::string totals_table(const char* kind, const char* heading, const Totals& totals) {
  if (totals.empty()) return "";
  std::vector<std::vector<std::string>> rows{{kind, heading}};
  for (const auto& [name, mean] : totals) rows.push_back({name, rounded(mean)});
  return "\n" + format_table(rows);
}

}  // namespace

std::string to_json(const SteadyState& state) {
  Json json = json_of(state.results);
  if (traits_of(state.results.method).is_ode) {
    Json eigenvalues = Json::array();
    for (const std::complex<double> value : state.eigenvalues) eigenvalues.push_back({value.real(), value.imag()});
    add_member(json, "stable", state.stable ? Json(*state.stable) : Json());
    add_member(json, "eigenvalues", std::move(eigenvalues));
  }
  if (const std::optional<UntilStop>& totals = state.until_stop) {
    Json groups = Json::object();
    add_member(groups, "places", totals_json(totals->places));
    add_member(groups, "measures", totals_json(totals->measures));
    add_member(groups, "transitions", totals_json(totals->transitions));
    add_member(json, "until_stop", std::move(groups));
  }
  return json_text(json);
}

std::string to_tables(const SteadyState& state) {
  constexpr std::size_t most_shown = 10;
  std::string text = to_tables(state.results);
  if (const std::optional<UntilStop>& totals = state.until_stop) {
    text += "\nUntil the stop, as means over the runs that stop:\n";
    text += totals_table("place", "count x time", totals->places);
    text += totals_table("measure", "value x time", totals->measures);
    text += totals_table("transition", "firings", totals->transitions);
  }
  if (!state.stable) return text;
  text += fmt::format("\nThe state is {}.\n", *state.stable ? "stable" : "unstable");
  std::vector<std::vector<std::string>> rows{{"eigenvalue", "time to halve", "time to double", "period"}};
  for (const std::complex<double> value : state.eigenvalues) {
    if (value.imag() < 0 || rows.size() > most_shown) continue;
    const double doubling = std::numbers::ln2 / value.real();
    rows.push_back({rounded(value.real()) + (value.imag() > 0 ? fmt::format(" ± {}i", rounded(value.imag())) : ""),
                    rounded(value.real() < 0 ? -doubling : absent, 3), rounded(value.real() > 0 ? doubling : absent, 3),
                    rounded(value.imag() > 0 ? 2 * std::numbers::pi / value.imag() : absent, 3)});
  }
  return rows.size() > 1 ? text + "\n" + format_table(rows) : text;
}

}  // namespace clepsydra
