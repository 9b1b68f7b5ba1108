#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "clepsydra/text/message.hpp"
#include "cli/command.hpp"
#include "cli/report_file.hpp"

namespace clepsydra::cli {
namespace {

enum Status { done = 0, run_failed = 1, wrong_input = 2 };

std::vector<Command> commands() {
  return {
      run_command(),         explore_command(),  check_command(),    steady_command(),  sweep_command(),
      sensitivity_command(), optimise_command(), fit_command(),      convert_command(), merge_command(),
      draw_command(),        learn_command(),    validate_command(), predict_command(),
  };
}

std::string examples_text(const std::vector<std::string>& examples) {
  std::string text = "Examples:";
  for (const std::string& example : examples) text += "\n  clepsydra " + example;
  return text;
}

void declare(CLI::App& program, const Command& command) {
  CLI::App& parser = *program.add_subcommand(command.name, command.summary)->footer(examples_text(command.examples));
  for (const Option& option : command.options) {
    if (option.value.empty()) {
      parser.add_flag_callback(
          option.name, [&option] { option.take(""); }, option.help);
      continue;
    }
    const bool is_optional = option.name.starts_with('[');
    const std::string name = is_optional ? option.name.substr(1, option.name.size() - 2) : option.name;
    CLI::Option* added = parser.add_option(name, option.help)->type_name(option.value)->each(option.take);
    if (option.name.starts_with('-')) {
      added->take_all();
    } else {
      added->required(!is_optional);
      if (option.value.ends_with("...")) added->expected(1, -1)->allow_extra_args();
    }
  }
}

// The parser's own message would not name the nearest word.
void refuse_unknown(const CLI::App& parser, const std::string& word) {
  std::vector<std::string> names;
  for (const CLI::App* command : parser.get_subcommands({})) names.push_back(command->get_name());
  for (const CLI::Option* option : parser.get_options()) names.push_back(option->get_name());
  const std::vector<std::string_view> known(names.begin(), names.end());
  const char* kind = word.starts_with('-')            ? "option"
                     : parser.get_parent() == nullptr ? "command"
                                                      : "place for the argument";
  const std::string name = word.substr(0, word.find('='));
  throw ModelError(fmt::format("there is no {} \"{}\".{} See --help.", kind, name, did_you_mean(name, known)));
}

Status carry_out(int count, char** arguments) {
  remember_command_line(count, arguments);
  const std::vector<Command> known = commands();
  CLI::App program("Clepsydra simulates stochastic Petri nets.", "clepsydra");
  program.allow_extras()->require_subcommand(0, 1)->set_version_flag("--version", CLEPSYDRA_VERSION);
  program.get_formatter()->column_width(32);
  std::vector<std::string> examples;
  for (const Command& command : known) {
    declare(program, command);
    examples.push_back(command.examples.at(0));
  }
  program.footer(examples_text(examples));
  try {
    program.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? done : wrong_input;
  }
  if (!program.remaining().empty()) refuse_unknown(program, program.remaining()[0]);
  for (const Command& command : known) {
    const CLI::App& parser = *program.get_subcommand(command.name);
    if (!parser.parsed()) continue;
    if (!parser.remaining().empty()) refuse_unknown(parser, parser.remaining()[0]);
    command.action();
    return done;
  }
  std::fputs(program.help().c_str(), stderr);
  return wrong_input;
}

Status report(const char* message, Status status) {
  std::fprintf(stderr, "%s\n", message);
  return status;
}

}  // namespace
}  // namespace clepsydra::cli

int main(int count, char** arguments) {
  using namespace clepsydra::cli;
  // A write past `ulimit -f` then fails like any other, and its half-written file is removed.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return carry_out(count, arguments);
  } catch (const clepsydra::ModelError& error) {
    return report(error.what(), wrong_input);
  } catch (const std::bad_alloc&) {
    return report("out of memory.", run_failed);
  } catch (const std::exception& error) {
    return report(error.what(), run_failed);
  }
}
