// The YAML file of a PEtab problem, which only names the other files.
#pragma once

#include <filesystem>
#include <vector>

namespace clepsydra::petab {

// Each list has at least one file. The tables of one list count as one table.
struct ProblemFiles {
  std::filesystem::path sbml;
  std::vector<std::filesystem::path> parameters, conditions, observables, measurements;
};

// Throws ModelError.
ProblemFiles read_problem_file(const std::filesystem::path& path);

}  // namespace clepsydra::petab
