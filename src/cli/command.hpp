// A command as plain data, so that only main.cpp needs the argument parser's large header.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace clepsydra::cli {

struct Option {
  std::string name;   // "--until", "-o,--output", "MODEL" for a positional argument, or "[DATA]" for an optional one
  std::string value;  // what help calls the value; empty for a flag; "..." at its end takes several
  std::string help;
  std::function<void(const std::string&)> take;  // called for each use
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::vector<Option> options;
  std::function<void()> action;

  void add(std::vector<Option> more) { options.insert(options.end(), more.begin(), more.end()); }
};

// Each refuses a bad value with a ModelError that names the option.
double number_in(std::string_view option, std::string_view text);
std::uint64_t count_in(std::string_view option, std::string_view text);

// The two sides of NAME=VALUE.
std::pair<std::string, std::string> sides_of(std::string_view option, const std::string& text);
std::vector<std::string> split(const std::string& text, char separator);
// The label of a member may hold any sign, such as the = of `S[>=65]`.
std::size_t find_outside_brackets(const std::string& text, char wanted, std::size_t start = 0);
// At the commas outside square brackets, so that `contacts[child, adult]` is one name. It is spelled as results have
// it.
std::vector<std::string> names_in(const std::string& text);

// Options that store their value in `target`, which must outlive them.
Option flag(const std::string& name, const std::string& help, bool& target);

template <class Target>
Option text(const std::string& name, const std::string& value, const std::string& help, Target& target) {
  return {name, value, help, [&target](const std::string& given) { target = given; }};
}

template <class Target>
Option number(const std::string& name, const std::string& value, const std::string& help, Target& target) {
  return {name, value, help, [name, &target](const std::string& given) { target = number_in(name, given); }};
}

template <class Target>
Option count(const std::string& name, const std::string& value, const std::string& help, Target& target) {
  return {name, value, help, [name, &target](const std::string& given) { target = count_in(name, given); }};
}

Command run_command();
Command explore_command();
Command check_command();
Command fit_command();
Command steady_command();
Command sweep_command();
Command sensitivity_command();
Command optimise_command();
Command convert_command();
Command merge_command();
Command draw_command();
Command learn_command();
Command validate_command();
Command predict_command();

}  // namespace clepsydra::cli
