// The scenarios of one model that differ in a few named values, and what they all share.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/results/settings.hpp"

namespace clepsydra::what_if {

// One for each varied name.
using Values = std::vector<double>;

class Family {
 public:
  // The probes are scenarios that span the family. Each must be valid and have the same horizon, and an automatic
  // warm-up is the longest that any of them needs. The model must outlive this. Throws ModelError.
  Family(const Model& model, std::vector<std::string> names, std::span<const Values> probes, const RunOptions& options,
         bool steady);

  Model model_at(const Values& values) const;
  Net net_at(const Values& values) const;

  // Runs `work`, and puts the scenario in front of the message of its ModelError or RunError.
  void naming(const Values& values, const std::function<void()>& work) const;

  const std::vector<std::string>& names() const { return names_; }
  // With no progress report and no folder.
  const Settings& settings() const { return settings_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  // Results with every part that some probe has. Only the members of families differ between scenarios.
  const Results& shape() const { return shape_; }

  bool is_steady() const { return steady_; }
  // Whether a scenario has one answer, and needs no runs.
  bool is_exact() const { return exact_; }

  // For the fluid: one net that has the varied values in the slots of these parameters.
  struct OpenNet {
    Net net;
    std::vector<std::string> parameters;
  };
  const std::optional<OpenNet>& open() const { return open_; }

 private:
  void share_horizon(std::span<const Values> probes, const RunOptions& options);

  const Model& model_;
  std::vector<std::string> names_;
  bool steady_, exact_ = false;
  Settings settings_;
  Results shape_;
  std::optional<OpenNet> open_;
  std::vector<std::string> warnings_;
};

// Results with every part that the net's can have.
Results shape_of(const Net& net, Settings settings);

// The settings of a family, for one scenario's net, in which a place may stand at another position or not at all.
Settings settings_for(const Net& net, Settings shared);

// Refuses a name that cannot be set, or that is there twice.
void check_names(const Model& model, std::span<const std::string> names);

Model with_values(Model model, std::span<const std::string> names, const Values& values);

// Compiles the model with each of these parameters, resources or initial counts in the slot of a parameter.
Family::OpenNet open_net(const Model& model, std::span<const std::string> names, const Values& values);

// The corners of a box, or when there are many, the middle of each face.
std::vector<Values> extremes(const Values& low, const Values& middle, const Values& high);

// "clerks = 3, gap = 0.5".
std::string describe(std::span<const std::string> names, const Values& values);

// Refuses the options that only a single batch can honour.
void refuse_batch_options(const RunOptions& options, std::string_view command);

}  // namespace clepsydra::what_if
