// A PEtab problem of version 1 (Schmiester et al. 2021), checked, and with its names turned into indices.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/expr/expr.hpp"
#include "clepsydra/table_format.hpp"

namespace clepsydra::petab {

enum class Scale : std::uint8_t { lin, log, log10 };
enum class Shape : std::uint8_t { normal, laplace, uniform };

// The parameter has this shape of distribution once it is put on this scale.
struct Prior {
  Shape shape = Shape::uniform;
  Scale scale = Scale::lin;
  // The density of a `logNormal` is that of the value, and the density of a `parameterScaleNormal` that of its
  // logarithm. The two peak at different values.
  bool is_density_of_value = true;
  double first = 0, second = 0;  // the location and the spread, or the two ends of a uniform
};

// A row of the parameter table. No value here is on the parameter's scale.
struct Parameter {
  std::string id;
  Scale scale = Scale::lin;
  std::optional<double> low, high, nominal;
  bool is_estimated = false;
  std::optional<Prior> prior, prior_of_starts;
};

// One of Problem::inputs takes the value of a parameter of the table, or else a number.
struct Setting {
  std::size_t input = 0;
  std::optional<std::size_t> parameter;
  double number = 0;
};

struct Condition {
  std::string id;
  std::vector<Setting> settings;  // one for every input
  // The ids to which it gives a value. A place among them starts afresh after a pre-equilibration.
  std::vector<std::string> given_ids;
};

struct Observable {
  std::string id;
  Scale transformation = Scale::lin;
  Shape noise_shape = Shape::normal;
};

// An observable's two formulas, with a measurement's overrides in the place of their placeholders. The slots that they
// read are the parameters of the table, and after those Problem::probes.
struct Observation {
  std::size_t observable = 0;
  Expr value, noise;
};

// One simulation: a condition, perhaps from the steady state of another.
struct Experiment {
  std::optional<std::size_t> preequilibration;
  std::size_t condition = 0;
};

struct Measurement {
  std::size_t experiment = 0, observation = 0;
  double time = 0;  // infinity stands for the steady state
  double value = 0;
};

// A species whose id stands for a concentration, and the probe that gives the size of its compartment.
struct Concentration {
  std::string species;
  std::size_t size_probe = 0;
};

// The cells of a table as they were written, so that results can be written in the same form.
struct WrittenTable {
  std::vector<std::string> headings;
  std::vector<std::vector<std::string>> rows;  // a row may be shorter than the headings
};

struct Problem {
  std::vector<Parameter> parameters;
  std::vector<Condition> conditions;
  std::vector<Observable> observables;
  std::vector<Observation> observations;
  std::vector<Experiment> experiments;
  std::vector<Measurement> measurements;

  // The SBML model with two kinds of part added. Its `inputs` are parameters through which the tables give it values,
  // and its `probes` are measures through which formulas read it.
  Model model;
  std::vector<std::string> inputs, probes;
  std::vector<Concentration> concentrations;  // It is empty unless some experiment has a pre-equilibration.

  // The SBML file as it was written, and what its ids that have no value there get from the first condition.
  std::shared_ptr<const Source> sbml;
  std::vector<std::pair<std::string, Setting>> missing_values;
  WrittenTable parameter_table, measurement_table;
};

// Reads the YAML file and all that it names. Throws ModelError.
Problem read_problem(const std::filesystem::path& path, const TableFormat& format);

// The SBML model with nothing added, and with these values for the parameters of the table.
Model model_at(const Problem& problem, std::span<const double> values);

// The parameter table with these nominal values, and the measurement table with a column `simulation` in the place of
// `measurement`. Both are tab-separated.
std::string parameter_table_at(const Problem& problem, std::span<const double> values);
std::string simulation_table_of(const Problem& problem, std::span<const double> simulations);

}  // namespace clepsydra::petab
