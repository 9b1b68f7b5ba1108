#include <memory>

#include "clepsydra/parts.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {

Command merge_command() {
  struct Call {
    std::vector<std::filesystem::path> folders;
    std::filesystem::path out;
    bool json = false;
  };
  const auto call = std::make_shared<Call>();
  return {
      .name = "merge",
      .summary = "Join batches that were made with --first-run and --out",
      .examples = {"merge batch-0 batch-1 batch-2 --out all"},
      .options = {{"DIR", "FOLDER...", "The --out folders of the batches",
                   [call](const std::string& given) { call->folders.emplace_back(given); }},
                  text("--out", "DIR", "Write the joined runs.csv, trajectory.csv and results.json here", call->out),
                  json_option(call->json)},
      .action = [call] {
        const Results results = merge_folders(call->folders, call->out);
        print(call->json ? to_json(results) : to_tables(results));
        print_warnings(results.warnings);
      }};
}

}  // namespace clepsydra::cli
