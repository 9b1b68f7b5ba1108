// --report, for the commands that have it.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/pictures.hpp"
#include "cli/command.hpp"

namespace clepsydra::cli {

// Kept so that a report can say how to make it again.
void remember_command_line(int count, char** arguments);

// Refuses, before any long work, a file that cannot be written or that is the model itself.
void check_output(const std::string& path, const std::string& model_path);

// In lower case, with its dot.
std::string extension_of(const std::string& path);

Option layout_option(DrawOptions& options);

class ReportFile {
 public:
  std::vector<Option> options();

  bool is_wanted() const { return !path_.empty(); }
  void check(const std::string& model_path) const { check_output(path_, model_path); }

  // Takes what make_report() takes. Does nothing without --report.
  template <class... Findings>
  void write(const Findings&... findings) const {
    if (is_wanted()) save(make_report(findings..., options_));
  }

 private:
  void save(const Report& report) const;

  std::string path_;
  ReportOptions options_;
};

}  // namespace clepsydra::cli
