#include "call.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/text/message.hpp"
#include "cli/shared_options.hpp"

namespace clepsydra::python {
namespace {

// "--first-run" is first_run, and "--time,--end" is two keywords. A positional argument has none.
bool has_keyword(const cli::Option& option, std::string_view keyword) {
  const auto same = [](char flag, char word) { return (flag == '-' ? '_' : flag) == word; };
  const std::string_view names = option.name;
  for (std::size_t at = names.find("--"); at != std::string_view::npos; at = names.find("--", at + 2)) {
    if (std::ranges::equal(names.substr(at + 2, names.find(',', at) - at - 2), keyword, same)) return true;
  }
  return false;
}

[[noreturn]] void refuse_keyword(const std::string& keyword, const std::vector<cli::Option>& options) {
  std::vector<std::string> known;
  for (const cli::Option& option : options) {
    for (std::string& name : cli::split(option.name, ',')) {
      std::ranges::replace(name, '-', '_');
      if (name.starts_with("__")) known.push_back(name.substr(2));
    }
  }
  const std::string advice = did_you_mean(keyword, std::vector<std::string_view>(known.begin(), known.end()));
  throw ModelError(fmt::format("there is no option \"{}\".{}", keyword, advice));
}

void append(std::vector<cli::Option>& options, std::vector<cli::Option> more) {
  options.insert(options.end(), std::move_iterator(more.begin()), std::move_iterator(more.end()));
}

}  // namespace

void take_arguments(nb::handle arguments, const std::vector<cli::Option>& options) {
  for (const nb::handle argument : arguments) {
    const std::string keyword = text_of(argument[0]), text = text_of(argument[1]);
    const auto found = std::ranges::find_if(options, [&](const auto& option) { return has_keyword(option, keyword); });
    if (found == options.end()) refuse_keyword(keyword, options);
    const cli::Option& option = *found;
    if (!option.value.empty() || text == "true")
      option.take(text);
    else if (text != "false")
      throw ModelError(fmt::format("{} needs True or False, not \"{}\".", keyword, text));
  }
}

cli::Option names(const std::string& option, std::vector<std::string>& target) {
  return {option, "NAME", "", [&target](const std::string& given) { target.push_back(given); }};
}

std::vector<cli::Option> Call::recording_options() {
  return {every_option(), names("--distribution", options.distributions)};
}

void Call::read_without_batch(nb::handle tables, nb::handle arguments, std::vector<cli::Option> own) {
  GivenModel given = model_of(tables);
  append(own, changes_.options());
  take_arguments(arguments, own);
  model = changes_.applied_to(std::move(given.model));
  options.interrupt = interrupt.get();
  options.progress = report_progress;
  // Threads would only queue for the GIL, and would call a closure in no fixed order.
  if (given.has_functions) options.threads = 1;
}

void Call::read(nb::handle tables, nb::handle arguments, std::vector<cli::Option> own) {
  append(own, cli::batch_options(changes_, options));
  append(own, changes_.token_result_options());
  read_without_batch(tables, arguments, std::move(own));
  if (options.threads == 1) threads_ = Threads::one;
  if (changes_.cases) carry_out(nb::none(), [&] { changes_.find_horizon(model, options); });
}

nb::dict change_for(const RunOptions& part) {
  nb::dict change;
  change["first_run"] = part.first_run;
  change["runs"] = part.runs.value();
  if (part.until) change["until"] = *part.until;
  if (part.warmup && !part.auto_warmup) change["warmup"] = *part.warmup;
  return change;
}

Answer answer_of(Results results) {
  const auto found = std::make_shared<Results>(std::move(results));
  return answer_of(found, found->warnings, found.get());
}

}  // namespace clepsydra::python
