// What the model of a PEtab problem predicts for each measurement.
#pragma once

#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/fitting/trajectories.hpp"
#include "clepsydra/formats/petab/problem.hpp"

namespace clepsydra::fitting {

// Neither number has the observable's transformation applied.
struct Prediction {
  struct Slope {
    std::size_t parameter = 0;  // a row of the parameter table
    double of_value = 0, of_noise = 0;
  };
  double value = 0, noise = 0;
  std::vector<Slope> slopes;  // Each parameter has one at most.
};

class PetabSimulator {
 public:
  // The problem must outlive this.
  PetabSimulator(const petab::Problem& problem, const RunOptions& options);

  // `parameters` has a value for each row of the table, and `wants_slope` says by which to differentiate. Throws a
  // RunError that names the condition.
  std::vector<Prediction> predict(const Vector& parameters, const std::vector<bool>& wants_slope);

  const Net& net() const { return net_; }
  Trajectories& trajectories() { return trajectories_; }

 private:
  struct Differentiated {
    explicit Differentiated(Expr its_formula);
    Expr formula;
    std::vector<Derivative> derivatives;
  };

  struct Compartment {
    Differentiated size;
    std::vector<Slot> species;  // the places whose ids stand for concentrations in it
  };

  // When an experiment is measured, and which measurements those are.
  struct Timetable {
    Vector times;
    std::vector<std::size_t> measurements;
  };

  std::optional<Slot> place_of(const std::string& id) const;
  void find_compartments();
  NetState start_of(const petab::Condition& condition, const Vector& parameters, const std::vector<bool>& wants_slope);
  NetState after_preequilibration(const NetState& steady, NetState fresh, std::size_t condition) const;
  Prediction prediction_for(const petab::Measurement& measurement, const Tangents& levels, std::size_t first_level,
                            const std::vector<bool>& wants_slope);

  const petab::Problem& problem_;
  Net net_;  // Its measures are the problem's probes.
  Trajectories trajectories_;
  std::vector<Slot> input_slots_;
  std::vector<Timetable> timetables_;                    // by experiment
  std::vector<std::array<Differentiated, 2>> formulas_;  // by observation: its value, and its noise
  std::vector<std::vector<bool>> starts_afresh_;         // by condition and place
  std::vector<Compartment> compartments_;                // whose size is not a constant
  Vector symbols_;                                       // the slots that the formulas read
};

}  // namespace clepsydra::fitting
