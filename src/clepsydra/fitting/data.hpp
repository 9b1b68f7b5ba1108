// The two kinds of table that `fit` reads.
#pragma once

#include <variant>

#include "clepsydra/fit.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::fitting {

struct Counts {
  static constexpr std::uint32_t none = ~std::uint32_t{0};

  struct Cell {
    std::uint32_t time = 0, series = 0, run = 0;  // places in `times` and `levels`; and a number below `runs`
    std::uint32_t line = 0;
    std::uint32_t before = none;  // the last cell of the same series and run
    double value = 0;
    std::uint32_t experiment = 0;
  };

  // The rows that share their parameters, and so one course of the fluid. No run spans two experiments.
  struct Experiment {
    std::string label;                            // such as "dose=2, strain=wild"
    std::vector<std::optional<double>> settings;  // where its cell is empty, the model's value holds
    std::vector<std::string> groups;              // its label for each of FitOptions::each
  };

  std::vector<double> times;          // rising
  std::vector<std::uint32_t> levels;  // that are observed, numbered as in Columns
  std::vector<Cell> cells;            // in order of time, with those of a row together
  std::uint32_t runs = 1;
  std::vector<std::string> settings;  // the parameters, resources and places to which a column gives a value
  std::vector<Experiment> experiments;
};

struct Firings {
  struct Row {
    double time = 0;
    TransitionId transition{};
    std::uint32_t line = 0;
  };

  std::string path;
  std::vector<std::vector<Row>> runs;  // each in order of time
  std::uint64_t silent_runs = 0;       // with no firing at all
  std::uint64_t rows = 0;
  double until = 0;
  double tick = 0;  // the shortest time between two firings that are not at one instant
};

// Throws ModelError.
std::variant<Counts, Firings> read_data(const std::filesystem::path& path, const Net& net, const FitOptions& options,
                                        std::vector<std::string>& warnings);

}  // namespace clepsydra::fitting
