#include "clepsydra/formats/petab/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <map>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/formats/petab/formula.hpp"
#include "clepsydra/formats/petab/parameter_rows.hpp"
#include "clepsydra/formats/petab/problem_file.hpp"
#include "clepsydra/formats/petab/sbml_document.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/decode.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::petab {
namespace {

// The ids of one table, each with its row.
class Ids {
 public:
  explicit Ids(std::string_view kind) : kind_(kind) {}

  void add(const Table& table, const std::string& id) {
    if (!rows_.emplace(id, rows_.size()).second)
      table.refuse(fmt::format("there are two of the {} \"{}\".", kind_, id));
  }

  std::optional<std::size_t> find(std::string_view id) const {
    const auto found = rows_.find(id);
    return found == rows_.end() ? std::nullopt : std::optional(found->second);
  }

  std::size_t named_in(const Table& table, std::string_view heading) const {
    const std::string_view id = table.required_text(heading);
    if (const std::optional<std::size_t> row = find(id)) return *row;
    table.refuse(fmt::format("the {} table has no \"{}\".{}", kind_, id, did_you_mean(id, all())));
  }

  std::vector<std::string_view> all() const {
    std::vector<std::string_view> ids;
    ids.reserve(rows_.size());
    for (const auto& entry : rows_) ids.emplace_back(entry.first);
    return ids;
  }

 private:
  std::string_view kind_;
  std::map<std::string, std::size_t, std::less<>> rows_;
};

// A cell of the condition table holds a number, a parameter of the table, or another id of the model.
struct ConditionCell {
  Setting setting;
  std::string model_id;
};
using ConditionColumn = std::map<std::size_t, ConditionCell>;  // by condition; an empty cell is left out

// An observable's placeholders are of two kinds, and each kind has a column of overrides in the measurement table.
constexpr std::array<std::string_view, 2> placeholder_kinds{"observableParameter", "noiseParameter"};
constexpr std::array<std::string_view, 2> override_headings{"observableParameters", "noiseParameters"};

struct WrittenFormulas {
  std::string value, noise;
  std::array<std::size_t, 2> placeholders{};  // how many of each kind
};

// The n of a name such as observableParameter{n}_{observable}, or else 0.
std::size_t placeholder_number(std::string_view name, std::string_view kind, const std::string& observable) {
  if (!name.starts_with(kind)) return 0;
  name.remove_prefix(kind.size());
  std::size_t number = 0;
  const char* const end = std::from_chars(name.data(), name.data() + name.size(), number).ptr;
  return name.substr(end - name.data()) == "_" + observable ? number : 0;
}

class ProblemReader {
 public:
  ProblemReader(const std::filesystem::path& path, const TableFormat& format)
      : files_(read_problem_file(path)), format_(format), sbml_(read_sbml_source()) {}

  Problem read() {
    for (const std::filesystem::path& path : files_.parameters) read_parameters(path);
    for (const std::filesystem::path& path : files_.conditions) read_conditions(path);
    for (const std::filesystem::path& path : files_.observables) read_observables(path);
    for (const std::filesystem::path& path : files_.measurements) read_measurements(path);
    if (problem_.measurements.empty())
      throw ModelError(fmt::format("{} has no measurements.", files_.measurements[0].string()));
    note_concentrations();
    for (std::size_t row = 0; row < problem_.parameters.size(); ++row) connect_parameter(row);
    for (const auto& [id, column] : condition_columns_) connect_column(id, column);
    for (const std::string& id : probed_ids_) problem_.probes.push_back(sbml_.add_probe(id));
    problem_.model = sbml_.to_model();
    return std::move(problem_);
  }

 private:
  using Placeholder = std::function<Expr(std::size_t kind, std::size_t number)>;

  std::shared_ptr<const Source> read_sbml_source() {
    const std::string name = files_.sbml.string();
    problem_.sbml =
        std::make_shared<const Source>(Source{name, decode(read_file(files_.sbml, limits::model_file_bytes), name)});
    return problem_.sbml;
  }

  void require_settable(const Table& table, const std::string& id) const {
    if (const std::string obstacle = sbml_.obstacle_to_setting(id); !obstacle.empty()) table.refuse(obstacle);
  }

  void read_parameters(const std::filesystem::path& path) {
    for (Table table = open_parameter_table(path, format_); table.next_row();) {
      const Parameter& parameter = problem_.parameters.emplace_back(parameter_in(table));
      parameter_ids_.add(table, parameter.id);
      if (sbml_.has(parameter.id)) {
        require_settable(table, parameter.id);
        parameters_of_model_.push_back(parameter.id);
      }
      table.copy_row(problem_.parameter_table);
    }
  }

  std::vector<std::string_view> value_names() const {
    std::vector<std::string_view> names = sbml_.ids();
    std::ranges::copy(parameter_ids_.all(), std::back_inserter(names));
    return names;
  }

  [[noreturn]] void refuse_value(const Table& table, std::string_view text) const {
    table.refuse(fmt::format("\"{}\" is not a finite number, a parameter of the table or an id of the model.{}", text,
                             did_you_mean(text, value_names())));
  }

  void read_conditions(const std::filesystem::path& path) {
    Table table(path, format_, {"conditionId"});
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < table.headings().size(); ++column) {
      const std::string& id = table.headings()[column];
      if (id.empty() || is_heading(id, "conditionId") || is_heading(id, "conditionName")) continue;
      require_settable(table, id);
      if (parameter_ids_.find(id))
        table.refuse(
            fmt::format("\"{}\" gets its value from the parameter table too. Remove it from one of them.", id));
      columns.push_back(column);
    }
    while (table.next_row()) {
      const std::size_t row = problem_.conditions.size();
      Condition& condition = problem_.conditions.emplace_back();
      condition.id = table.required_text("conditionId");
      condition_ids_.add(table, condition.id);
      for (const std::size_t column : columns) {
        const std::string& id = table.headings()[column];
        const std::optional<ConditionCell> cell = condition_cell(table, column);
        if (cell) condition.given_ids.push_back(id);
        if (cell && cell->model_id != id) condition_columns_[id].emplace(row, *cell);
      }
    }
  }

  std::optional<ConditionCell> condition_cell(const Table& table, std::size_t column) const {
    const std::string_view text = table.text_at(column);
    if (text.empty()) return std::nullopt;
    if (const std::optional<std::size_t> row = parameter_ids_.find(text)) return ConditionCell{{.parameter = row}};
    if (sbml_.has(text)) return ConditionCell{.model_id = std::string(text)};
    // R writes NA where Python writes NaN.
    if (text == "NA") return std::nullopt;
    const std::optional<double> number = table.number_at(column);
    if (!number || !std::isfinite(*number)) refuse_value(table, text);
    return ConditionCell{{.number = *number}};
  }

  std::size_t probe_of(std::string_view id) {
    const std::size_t probe = std::ranges::find(probed_ids_, id) - probed_ids_.begin();
    if (probe == probed_ids_.size()) probed_ids_.emplace_back(id);
    return probe;
  }

  Expr value_named(std::string_view name) {
    if (const std::optional<std::size_t> row = parameter_ids_.find(name)) return slot_value(*row);
    return sbml_.has(name) ? slot_value(problem_.parameters.size() + probe_of(name)) : Expr();
  }

  // The noise formula may read the observable itself, by its id.
  Observation observation_of(const Table& table, std::size_t observable, const Placeholder& placeholder) {
    const std::string& id = problem_.observables[observable].id;
    Observation observation{.observable = observable};
    const auto meaning = [&](std::string_view name) {
      for (std::size_t kind = 0; kind < placeholder_kinds.size(); ++kind) {
        const std::size_t number = placeholder_number(name, placeholder_kinds[kind], id);
        if (number > 0) return placeholder(kind, number);
      }
      const Expr value = value_named(name);
      return !value && name == id ? observation.value : value;
    };
    const Symbols symbols{meaning, [this] { return value_names(); }};
    const auto parse = [&](const std::string& text, std::string_view heading) {
      try {
        return parse_formula(text, symbols);
      } catch (const WordError& fault) {
        table.refuse(fmt::format("in the {} of \"{}\": {}", heading, id, fault.what()));
      }
    };
    observation.value = parse(formulas_[observable].value, "observableFormula");
    observation.noise = parse(formulas_[observable].noise, "noiseFormula");
    return observation;
  }

  // A formula that is only a number may have been saved with a decimal comma.
  static std::string formula_in(const Table& table, std::string_view heading) {
    const std::string_view text = table.required_text(heading);
    const std::optional<double> number = table.number_in(text);
    return number ? fmt::format("{}", *number) : std::string(text);
  }

  void read_observables(const std::filesystem::path& path) {
    constexpr std::array<std::string_view, 2> shapes{"normal", "laplace"};
    Table table(path, format_, {"observableId", "observableFormula", "noiseFormula"});
    table.refuse_misspelt({"observableTransformation", "noiseDistribution"});
    while (table.next_row()) {
      problem_.observables.push_back({std::string(table.required_text("observableId")),
                                      scale_in(table, "observableTransformation"),
                                      static_cast<Shape>(table.choice("noiseDistribution", shapes))});
      observable_ids_.add(table, problem_.observables.back().id);
      formulas_.push_back({formula_in(table, "observableFormula"), formula_in(table, "noiseFormula")});
      // This first reading finds faults at their own row, and counts the placeholders.
      observation_of(table, formulas_.size() - 1, [&](std::size_t kind, std::size_t number) {
        std::size_t& count = formulas_.back().placeholders[kind];
        count = std::max(count, number);
        return time_value();
      });
    }
  }

  std::vector<Expr> overrides_in(const Table& table, std::size_t observable, std::size_t kind) {
    std::vector<Expr> values;
    for (const std::string_view part : table.parts(override_headings[kind])) {
      const std::optional<double> number = table.number_in(part);
      values.push_back(number && std::isfinite(*number) ? Expr(*number) : value_named(part));
      if (!values.back()) refuse_value(table, part);
    }
    const std::size_t wanted = formulas_[observable].placeholders[kind];
    if (values.size() != wanted) {
      table.refuse(fmt::format(
          "\"{}\" gives {} value{}, but the formulas of \"{}\" take {}. The first would stand for {}1_{}.",
          override_headings[kind], values.size(), values.size() == 1 ? "" : "s", problem_.observables[observable].id,
          wanted, placeholder_kinds[kind], problem_.observables[observable].id));
    }
    return values;
  }

  // Measurements with the same overrides share their formulas.
  std::size_t observation_in(const Table& table) {
    const std::size_t observable = observable_ids_.named_in(table, "observableId");
    const std::string key =
        fmt::format("{}\t{}\t{}", observable, table.text(override_headings[0]), table.text(override_headings[1]));
    const auto [entry, is_new] = observation_keys_.emplace(key, problem_.observations.size());
    if (is_new) {
      const std::array overrides{overrides_in(table, observable, 0), overrides_in(table, observable, 1)};
      const auto placeholder = [&](std::size_t kind, std::size_t number) { return overrides[kind][number - 1]; };
      problem_.observations.push_back(observation_of(table, observable, placeholder));
    }
    return entry->second;
  }

  std::size_t experiment_in(const Table& table) {
    Experiment experiment{.condition = condition_ids_.named_in(table, "simulationConditionId")};
    if (!table.text("preequilibrationConditionId").empty())
      experiment.preequilibration = condition_ids_.named_in(table, "preequilibrationConditionId");
    const auto [entry, is_new] =
        experiment_keys_.emplace(std::pair(experiment.preequilibration, experiment.condition), experiment_keys_.size());
    if (is_new) problem_.experiments.push_back(experiment);
    return entry->second;
  }

  void read_measurements(const std::filesystem::path& path) {
    Table table(path, format_, {"observableId", "simulationConditionId", "measurement", "time"});
    table.refuse_misspelt({"preequilibrationConditionId", override_headings[0], override_headings[1]});
    while (table.next_row()) {
      const Measurement measurement{.experiment = experiment_in(table),
                                    .observation = observation_in(table),
                                    .time = table.required_number("time"),
                                    .value = table.required_number("measurement")};
      const Observable& observable = problem_.observables[problem_.observations[measurement.observation].observable];
      if (measurement.time < 0) table.refuse("this time is before 0, when the simulation starts. Shift the times.");
      if (!std::isfinite(measurement.value)) table.refuse("a measurement must be finite.");
      if (observable.transformation != Scale::lin && measurement.value <= 0) {
        table.refuse(
            fmt::format("\"{}\" is compared on a log scale, so its measurements must be above 0. Give them as "
                        "values, and not as logarithms.",
                        observable.id));
      }
      problem_.measurements.push_back(measurement);
      table.copy_row(problem_.measurement_table);
    }
  }

  void note_concentrations() {
    const auto has_preequilibration = [](const Experiment& it) { return it.preequilibration.has_value(); };
    if (std::ranges::none_of(problem_.experiments, has_preequilibration)) return;
    for (const auto& [species, compartment] : sbml_.concentrations())
      problem_.concentrations.push_back({species, probe_of(compartment)});
  }

  // Adds an input to the model, and its setting to each condition. Returns its id.
  std::string add_input(const std::string& wish, const std::function<Setting(std::size_t condition)>& setting_in) {
    for (std::size_t row = 0; row < problem_.conditions.size(); ++row) {
      Setting setting = setting_in(row);
      setting.input = problem_.inputs.size();
      problem_.conditions[row].settings.push_back(setting);
    }
    // The reader of SBML looks at the values that a model starts with, so these should be ones that occur.
    const Setting usual = setting_in(problem_.experiments[0].condition);
    const double value = usual.parameter ? problem_.parameters[*usual.parameter].nominal.value_or(1) : usual.number;
    return problem_.inputs.emplace_back(sbml_.add_parameter(wish, value));
  }

  void connect_parameter(std::size_t row) {
    const std::string& id = problem_.parameters[row].id;
    if (std::ranges::count(parameters_of_model_, id) == 0) return;
    sbml_.start_from(id, add_input(id + "__given", [&](std::size_t) { return Setting{.parameter = row}; }));
  }

  void connect_column(const std::string& id, const ConditionColumn& column) {
    const auto given_in = [&](std::size_t row) {
      return column.contains(row) ? column.at(row).setting : Setting{.number = 1};
    };
    std::vector<std::string> sources{add_input(id + "__given", given_in)};
    for (const auto& [row, cell] : column) {
      if (!cell.model_id.empty() && std::ranges::count(sources, cell.model_id) == 0) sources.push_back(cell.model_id);
    }
    const auto is_given = [&](std::size_t row) { return column.contains(row); };
    const std::optional<std::size_t> lacking = first_used_condition(std::not_fn(is_given));
    if (!sbml_.has_value(id)) {
      if (lacking) {
        throw ModelError(fmt::format("{}: \"{}\" has no value in the condition \"{}\", and none in the model.",
                                     files_.conditions[0].string(), id, problem_.conditions[*lacking].id));
      }
      problem_.missing_values.emplace_back(id, given_in(problem_.experiments[0].condition));
    }
    if (!lacking && sources.size() == 1) return sbml_.start_from(id, sources[0]);
    const std::string selector = add_input(id + "__source", [&](std::size_t row) {
      if (!is_given(row)) return Setting{.number = -1};
      const std::string& source = column.at(row).model_id;
      const auto position = source.empty() ? 0 : std::ranges::find(sources, source) - sources.begin();
      return Setting{.number = static_cast<double>(position)};
    });
    sbml_.start_from_one_of(id, sources, selector);
  }

  std::optional<std::size_t> first_used_condition(const std::function<bool(std::size_t)>& passes) const {
    for (const Experiment& experiment : problem_.experiments) {
      if (experiment.preequilibration && passes(*experiment.preequilibration)) return experiment.preequilibration;
      if (passes(experiment.condition)) return experiment.condition;
    }
    return std::nullopt;
  }

  Problem problem_;
  ProblemFiles files_;
  TableFormat format_;
  SbmlDocument sbml_;
  Ids parameter_ids_{"parameter"}, condition_ids_{"condition"}, observable_ids_{"observable"};
  std::vector<std::string> parameters_of_model_, probed_ids_;
  std::map<std::string, ConditionColumn> condition_columns_;
  std::vector<WrittenFormulas> formulas_;  // by observable
  std::map<std::string, std::size_t> observation_keys_;
  std::map<std::pair<std::optional<std::size_t>, std::size_t>, std::size_t> experiment_keys_;
};

}  // namespace

Problem read_problem(const std::filesystem::path& path, const TableFormat& format) {
  return ProblemReader(path, format).read();
}

Model model_at(const Problem& problem, std::span<const double> values) {
  SbmlDocument sbml(problem.sbml);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (sbml.has(problem.parameters[row].id)) sbml.set_value(problem.parameters[row].id, values[row]);
  }
  for (const auto& [id, setting] : problem.missing_values)
    sbml.set_value(id, setting.parameter ? values[*setting.parameter] : setting.number);
  return sbml.to_model();
}

}  // namespace clepsydra::petab
