#include "cli/shared_options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learn.hpp"
#include "clepsydra/model/wall_clock.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::cli {

std::vector<Option> ModelArgument::file_and_set_options() {
  return {
      text("MODEL", "FILE", "The model file; its format is told by its content", path),
      text("--net", "NAME", "Which net to read, of several in a PNML, PNPRO or BPMN file", net),
      {"--set", "NAME=VALUE", "Change a parameter, a resource or an initial count; repeatable",
       [this](const std::string& given) { changes.push_back(sides_of("--set", given)); }},
  };
}

std::vector<Option> ModelArgument::options() {
  std::vector<Option> all = file_and_set_options();
  all.push_back(text("--stop", "EXPR", "End a run when this holds", stop));
  all.push_back(
      text("--start-date", "DATE", "The date and time at which a run begins, in place of the file's", start_date));
  all.push_back({"--measure", "NAME=EXPR", "Report this expression like a place; repeatable",
                 [this](const std::string& given) { measures.push_back(sides_of("--measure", given)); }});
  all.push_back(
      flag("--concentrations", "Report each species over its volume too, as NAME_concentration", concentrations));
  return all;
}

std::vector<Option> ModelArgument::token_result_options() {
  return {
      text("--by", "ATTRIBUTE", "Split each stay, wait and latency by this attribute of the tokens", by),
      {"--quantile", "PERCENT", "Give this quantile too, as p80 for 80; repeatable", [this](const std::string& given) {
         for (const std::string& percent : split(given, ',')) quantiles.push_back(number_in("--quantile", percent));
       }}};
}

Option ModelArgument::cases_option() {
  return count("--cases", "N", "Let only so many cases arrive, and go on until all have left", cases);
}

void ModelArgument::find_horizon(const Model& model, RunOptions& options) const {
  if (cases && !options.until) options.until = horizon_of_cases(model, options);
}

Option ModelArgument::length(const std::string& name, const std::string& value, const std::string& help,
                             std::optional<double>& target) {
  return {name, value, help, [this, name, &target](const std::string& given) {
            std::erase_if(lengths, [&](const Length& earlier) { return earlier.target == &target; });
            if (const std::optional<double> seconds = seconds_with_unit(name, given))
              return lengths.push_back({name, &target, *seconds});
            target = number_in(name, given);
          }};
}

Model ModelArgument::load() const { return applied_to(load_model(path, net)); }

Model ModelArgument::applied_to(Model model) const {
  for (const auto& [name, value] : changes) model.set(name, value);
  for (const auto& [option, target, seconds] : lengths) {
    try {
      *target = WallClock(model.time_unit, "", "").in_units(seconds);
    } catch (const ModelError& lack) {
      throw ModelError(fmt::format("{} has a unit, and {}", option, lack.what()));
    }
  }
  if (!by.empty()) model.run.by = by;
  model.run.quantiles.insert(model.run.quantiles.end(), quantiles.begin(), quantiles.end());
  if (concentrations) model.add_concentrations();
  if (!stop.empty()) model.run.stop = stop;
  for (const auto& [name, value] : measures) {
    const auto known =
        std::ranges::find(model.measures, name, [](const Measure& measure) { return measure.name.text; });
    (known == model.measures.end() ? model.measures.emplace_back() : *known) = {name, value};
  }
  if (!start_date.empty()) set_start_date(model, start_date);
  if (cases) limit_cases(model, *cases);
  return model;
}

std::vector<Option> batch_options(ModelArgument& model, RunOptions& options) {
  const Option warmup = model.length("--warmup", "", "", options.warmup);
  return {
      model.length("--until", "T", "The horizon, such as 100 or 4h; required, here or in the file", options.until),
      {"--warmup", "T|auto", "Count only what happens after this time; auto picks it by MSER-5",
       [&options, warmup](const std::string& given) {
         options.auto_warmup = given == "auto";
         if (!options.auto_warmup) warmup.take(given);
       }},
      count("--runs", "N", "How many runs (default 100)", options.runs),
      count("--seed", "S", "The seed (default 1)", options.seed),
      count("--first-run", "I", "Do runs I to I+N-1, to split a batch over machines", options.first_run),
      text("--method", "M", "stochastic (default), adaptive, fluid or markov", options.method),
      number("--tolerance", "E", "For adaptive: the share by which a count may change in a leap (default 0.03)",
             options.tolerance),
      text("--sampler", "NAME",
           "lanes, first-reaction, first-to-fire, next-reaction, direct, composition-rejection or mixed",
           options.sampler),
      text("--vectors", "SET", "The widest instruction set for the lanes kernel, such as avx2", options.vectors),
      text("--solver", "NAME", "For flows: auto (default), taylor, tsit5, rodas5p or cvodes", options.solver),
      number("--rtol", "R", "The relative tolerance of flows (default 1e-6)", options.rtol),
      number("--atol", "A", "The absolute tolerance of flows (default 1e-9)", options.atol),
      {"--threads", "N", "How many threads (default: all cores)",
       [&options](const std::string& given) {
         options.threads = std::min<std::uint64_t>(count_in("--threads", given), ~0U);
       }},
      count("--max-tokens", "N", "The limit on live tokens with identity in a run", options.limits.tokens),
      count("--max-matches", "N", "The limit on listed matches in a run", options.limits.matches),
      count("--max-instant-firings", "N", "The limit on firings at one instant", options.limits.instant_firings),
      max_states_option(options.limits.states),
  };
}

std::vector<Option> rare_options(RunOptions& options) {
  // An empty text would otherwise give an ordinary batch.
  const auto formula = [](const std::string& name, const std::string& help, std::string& target) {
    return Option{name, "EXPR", help, [name, &target](const std::string& given) {
                    if (given.empty()) throw ModelError(name + " needs an expression.");
                    target = given;
                  }};
  };
  return {
      formula("--rare", "Find only the chance that this comes to hold, by splitting, however small it is",
              options.rare),
      formula("--importance", "For --rare: what rises as it comes nearer (default: derived from the arcs)",
              options.importance),
      count("--max-pilot-firings", "N", "The limit on the work of placing the levels of --rare (default 200000000)",
            options.limits.pilot_firings),
      count("--max-copy-memory", "MB", "The limit on the copies that a thread keeps for --rare (default 1024)",
            options.limits.copy_megabytes),
  };
}

Option max_states_option(std::uint64_t& states) {
  return count("--max-states", "N", "The limit on the states of a Markov chain or of --reachability (default 5000000)",
               states);
}

Option json_option(bool& json) { return flag("--json", "Print one JSON object in place of the tables", json); }

}  // namespace clepsydra::cli
