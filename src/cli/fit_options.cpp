#include "cli/fit_options.hpp"

#include "clepsydra/text/output_file.hpp"
#include "clepsydra/text/unicode.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::cli {
namespace {

bool names_a_table(const std::filesystem::path& path) { return folded(path.extension().string()) == ".tsv"; }

}  // namespace

void FitFiles::require_no_petab_table() const {
  if (!simulations.empty())
    throw ModelError("--simulations is for a PEtab problem. With --json, `series` has the fitted values of any fit.");
  if (names_a_table(output))
    throw ModelError("only a PEtab problem has a parameter table to write. End the name in .toml for the model.");
}

std::vector<std::string> FitFiles::write(const Fit& found) const {
  if (!simulations.empty()) write_file(simulations, found.simulation_table);
  if (output.empty()) return {};
  if (!names_a_table(output)) return save_fitted_model(found, output);
  write_file(output, found.parameter_table);
  return {};
}

std::vector<Option> fit_options(FitOptions& options, FitFiles& files) {
  return {
      {"--free", "NAME[=LOW:HIGH[:log]],...", "The parameters, resources or initial counts to fit; repeatable",
       [&options](const std::string& given) {
         for (const std::string& part : names_in(given)) options.free.push_back(unknown_in(part));
       }},
      {"--each", "NAME[=HEADING],...", "Fit this for each run, or for each label in that column; repeatable",
       [&options](const std::string& given) {
         for (const std::string& part : names_in(given)) {
           const bool has_heading = find_outside_brackets(part, '=') != std::string::npos;
           options.each.push_back(has_heading ? sides_of("--each", part) : std::pair(part, std::string()));
         }
       }},
      text("-o,--output", "FILE", "Write the model with the fitted values, or a PEtab parameter table (.tsv)",
           files.output),
      text("--simulations", "FILE", "Write the simulation table of a PEtab problem", files.simulations),
      {"--column", "NAME=HEADING", "The column that holds a place, a measure, a parameter or the time; repeatable",
       [&options](const std::string& given) { options.columns.push_back(sides_of("--column", given)); }},
      text("--weights", "KIND", "Of counts: equal (default), column, poisson, relative or log", options.weights),
      text("--intervals", "KIND", "profile (default), curvature or none", options.intervals),
      count("--starts", "N", "How many times to start the search (default 12); 0 only evaluates a PEtab problem",
            options.starts),
  };
}

void take_changes_for_problem(const ModelArgument& changes, FitOptions& options) {
  if (!changes.net.empty() || !changes.stop.empty() || !changes.measures.empty())
    throw ModelError("--net, --stop and --measure do not apply to a PEtab problem. Its tables say what is observed.");
  for (const auto& [name, value] : changes.changes)
    options.nominal_values.emplace_back(name, number_in("--set " + name, value));
}

}  // namespace clepsydra::cli
