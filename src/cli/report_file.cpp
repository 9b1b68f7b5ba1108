#include "cli/report_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "clepsydra/text/output_file.hpp"
#include "clepsydra/text/shell.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

std::string& command_line() {
  static std::string line;
  return line;
}

}  // namespace

void remember_command_line(int count, char** arguments) {
  command_line() = "clepsydra";
  for (int i = 1; i < count; ++i) command_line() += " " + quoted_for_shell(arguments[i]);
}

void check_output(const std::string& path, const std::string& model_path) {
  std::error_code missing;
  if (path.empty() || std::filesystem::is_other(path, missing)) return;
  if (std::filesystem::equivalent(path, model_path, missing))
    throw ModelError(fmt::format("{} is the file that is being read. Give the new one another name.", path));
  if (std::filesystem::is_directory(path, missing))
    throw ModelError(fmt::format("{} is a folder. Give the name of a file in it.", path));
  const OutputFile trial(path);
}

std::string extension_of(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension().string();
  std::ranges::transform(extension, extension.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return extension;
}

Option layout_option(DrawOptions& options) {
  return {"--layout-seconds", "S", "The limit on the time that Graphviz takes to lay out the net (default 20)",
          [&options](const std::string& given) {
            options.layout_seconds = number_in("--layout-seconds", given);
            if (!(options.layout_seconds > 0))
              throw ModelError(fmt::format("--layout-seconds is {}, but must be above 0.", given));
          }};
}

std::vector<Option> ReportFile::options() {
  options_.command = command_line();
  return {text("--report", "FILE.html", "Write the answers and their pictures as one web page", path_),
          layout_option(options_.draw)};
}

void ReportFile::save(const Report& report) const {
  write_file(path_, report.html);
  print_warnings(report.warnings);
}

}  // namespace clepsydra::cli
