#include "clepsydra/formats/petab/parameter_rows.hpp"

#include <fmt/format.h>

#include <array>

namespace clepsydra::petab {
namespace {

// `kind` is "objective" or "initialization". A uniform prior over the bounds is the same as none.
std::optional<Prior> prior_in(const Table& table, const std::string& kind, Scale own_scale) {
  constexpr std::array<std::string_view, 8> names{"parameterScaleUniform",
                                                  "parameterScaleNormal",
                                                  "parameterScaleLaplace",
                                                  "uniform",
                                                  "normal",
                                                  "laplace",
                                                  "logNormal",
                                                  "logLaplace"};
  const std::array<Prior, names.size()> forms{{{Shape::uniform, own_scale, false},
                                               {Shape::normal, own_scale, false},
                                               {Shape::laplace, own_scale, false},
                                               {Shape::uniform, Scale::lin},
                                               {Shape::normal, Scale::lin},
                                               {Shape::laplace, Scale::lin},
                                               {Shape::normal, Scale::log},
                                               {Shape::laplace, Scale::log}}};
  const std::size_t type = table.choice(kind + "PriorType", names);
  Prior prior = forms[type];
  const std::string heading = kind + "PriorParameters";
  const std::vector<std::string_view> parts = table.parts(heading);
  const bool is_uniform = prior.shape == Shape::uniform;
  if (parts.empty() && type == 0) return std::nullopt;
  if (parts.empty() && is_uniform) {
    prior.first = table.required_number("lowerBound");
    prior.second = table.required_number("upperBound");
  } else if (parts.size() == 2) {
    prior.first = table.number_in(parts[0]).value_or(not_a_number);
    prior.second = table.number_in(parts[1]).value_or(not_a_number);
  }
  if (!std::isfinite(prior.second - prior.first) || prior.second <= (is_uniform ? prior.first : 0)) {
    table.refuse(fmt::format("\"{}\" must be two numbers with a semicolon between them: {}.", heading,
                             is_uniform ? "the lower end, and then the upper" : "the location, and a spread above 0"));
  }
  return prior;
}

bool is_estimated_in(const Table& table) {
  constexpr std::array<std::string_view, 6> words{"0", "1", "false", "true", "0.0", "1.0"};
  table.required_text("estimate");
  return table.choice("estimate", words) % 2 == 1;
}

}  // namespace

Table open_parameter_table(const std::filesystem::path& path, const TableFormat& format) {
  Table table(path, format, {"parameterId", "estimate"});
  table.refuse_misspelt({"parameterScale", "lowerBound", "upperBound", "nominalValue", "objectivePriorType",
                         "objectivePriorParameters", "initializationPriorType", "initializationPriorParameters"});
  return table;
}

Scale scale_in(const Table& table, std::string_view heading) {
  constexpr std::array<std::string_view, 3> names{"lin", "log", "log10"};
  return static_cast<Scale>(table.choice(heading, names));
}

Parameter parameter_in(const Table& table) {
  Parameter parameter{.id = std::string(table.required_text("parameterId")),
                      .scale = scale_in(table, "parameterScale"),
                      .low = table.number("lowerBound"),
                      .high = table.number("upperBound"),
                      .nominal = table.number("nominalValue"),
                      .is_estimated = is_estimated_in(table)};
  if (parameter.nominal && !std::isfinite(*parameter.nominal)) table.refuse("its \"nominalValue\" must be finite.");
  if (!parameter.is_estimated) {
    if (!parameter.nominal) table.refuse("a parameter that is not estimated needs a \"nominalValue\".");
    return parameter;
  }
  if (!parameter.low || !parameter.high)
    table.refuse("a parameter that is estimated needs a \"lowerBound\" and an \"upperBound\".");
  if (*parameter.low > *parameter.high) table.refuse("its \"lowerBound\" is above its \"upperBound\".");
  if (parameter.scale != Scale::lin && *parameter.low < 0)
    table.refuse("a parameter on a log scale cannot be negative. Give its bounds as values, and not as logarithms.");
  parameter.prior = prior_in(table, "objective", parameter.scale);
  parameter.prior_of_starts = prior_in(table, "initialization", parameter.scale);
  return parameter;
}

}  // namespace clepsydra::petab
