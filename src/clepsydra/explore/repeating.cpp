#include "clepsydra/explore/repeating.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clepsydra/results/sampling.hpp"
#include "clepsydra/text/shell.hpp"

namespace clepsydra::explore {
namespace {

using Arguments = std::vector<std::pair<std::string, std::string>>;

void overrule(Arguments& arguments, const std::string& option, const std::string& value) {
  std::erase_if(arguments, [&](const auto& given) { return given.first == option; });
  arguments.emplace_back(option, value);
}

void forget_value(Arguments& arguments, const std::string& name) {
  std::erase_if(arguments,
                [&](const auto& given) { return given.first == "--set" && given.second.starts_with(name + "="); });
}

Arguments arguments_for(const Findings& found, const Numbers& values, Arguments arguments) {
  const Results& results = found.present();
  for (const auto& [name, value] : values) {
    forget_value(arguments, name);
    arguments.emplace_back("--set", fmt::format("{}={}", name, value));
  }
  if (!found.choice.method.empty()) overrule(arguments, "--method", found.choice.method);
  for (const auto& [name, value] : settings_in_force(*found.loaded, found.choice)) {
    if (name != "runs") overrule(arguments, "--" + name, fmt::format("{}", value));
  }
  if (found.every) overrule(arguments, "--every", fmt::format("{}", *found.every));
  if (is_sampled(results)) overrule(arguments, "--runs", std::to_string(results.runs));
  return arguments;
}

std::string for_shell(const std::filesystem::path& file, Arguments arguments, const std::vector<Varied>& vary) {
  for (const Varied& varied : vary)
    arguments.emplace_back("--vary", fmt::format("{}={}", varied.name, fmt::join(varied.values, ",")));
  if (vary.size() > 1) arguments.emplace_back("--listed", "");
  std::string text = fmt::format("clepsydra {} {}", vary.empty() ? "run" : "sweep", quoted_for_shell(file.string()));
  for (const auto& [option, value] : arguments)
    text += " " + option + (value.empty() ? "" : " " + quoted_for_shell(value));
  return text;
}

// Python reads JSON's numbers and strings alike.
std::string python_text(const std::string& text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string python_value(const std::string& text) {
  if (text.empty()) return "True";
  return Json::parse(text, nullptr, false).is_number() ? text : python_text(text);
}

std::string python_scenarios(const std::vector<Varied>& vary) {
  std::array<std::vector<std::string>, 2> entries;
  for (const Varied& varied : vary) {
    for (const std::size_t i : {0, 1})
      entries[i].push_back(fmt::format("{}: {}", python_text(varied.name), varied.values[i]));
  }
  return fmt::format("[{{{}}}, {{{}}}]", fmt::join(entries[0], ", "), fmt::join(entries[1], ", "));
}

std::string for_python(const Arguments& arguments, const std::vector<Varied>& vary) {
  std::map<std::string, std::vector<std::string>> keywords;
  const auto is_dict = [](const std::string& keyword) { return keyword == "set" || keyword == "measure"; };
  for (const auto& [option, value] : arguments) {
    std::string keyword = option == "--quantile" ? "quantiles" : option.substr(2);
    std::ranges::replace(keyword, '-', '_');
    const std::size_t equals = value.find('=');
    keywords[keyword].push_back(is_dict(keyword) ? python_text(value.substr(0, equals)) + ": " +
                                                       python_value(value.substr(equals + 1))
                                                 : python_value(value));
  }
  std::string text = vary.empty() ? "cl.run(model" : "cl.sweep(model, " + python_scenarios(vary);
  for (const auto& [keyword, values] : keywords) {
    const std::string joined = fmt::format("{}", fmt::join(values, ", "));
    text += fmt::format(", {}={}", keyword,
                        is_dict(keyword)    ? "{" + joined + "}"
                        : values.size() > 1 ? "[" + joined + "]"
                                            : joined);
  }
  return text + ")";
}

std::string call_of(const ExploreOptions& options, Arguments arguments, const std::vector<Varied>& vary) {
  for (const Varied& varied : vary) forget_value(arguments, varied.name);
  return options.file.empty() ? for_python(arguments, vary) : for_shell(options.file, std::move(arguments), vary);
}

}  // namespace

std::string command_for(const Findings& found, const ExploreOptions& options) {
  if (!found.compares() || found.can_be_swept())
    return call_of(options, arguments_for(found, found.shared, options.arguments), found.sweep.vary);

  // A sweep varies only numbers, so each scenario gets a run of its own, with the sampler that pairs them.
  Arguments given = options.arguments;
  if (found.loaded->options.sampler.empty() && traits_of(found.present().method).has_firings)
    overrule(given, "--sampler", "next-reaction");
  return call_of(options, arguments_for(found, found.choice.pinned.value_or(Numbers()), given), {}) + "\n" +
         call_of(options, arguments_for(found, found.choice.values, given), {});
}

}  // namespace clepsydra::explore
