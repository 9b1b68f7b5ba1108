#include "clepsydra/results/settings.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/results/batch_means.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

void require(bool holds, std::string_view option, double value, std::string_view rule) {
  if (!holds) throw ModelError(fmt::format("{} is {}, but must be {}.", option, value, rule));
}

unsigned cores() {
#ifdef __linux__
  // A job scheduler or a container may allow fewer cores than the machine has.
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(std::thread::hardware_concurrency(), 1U);
}

std::vector<double> grid_of(const Net& net, double every, double until) {
  require(every > 0 && every < infinity, "--every", every, "above 0");
  const double steps = std::floor(until / every * (1 + 1e-12));
  const auto levels = static_cast<double>(net.places.size() + net.links.size() + net.measures.size() + 1);
  require((steps + 1) * levels <= limits::trajectory_values, "--every", every,
          fmt::format("wide enough for the limit of {} recorded values in a run", limits::trajectory_values));
  std::vector<double> grid(static_cast<std::size_t>(steps) + 1);
  for (std::size_t i = 0; i < grid.size(); ++i) {
    // So that 3 x 0.1 is 0.3.
    const double time = static_cast<double>(i) * every;
    grid[i] =
        std::min(time == std::floor(time) ? time : std::strtod(fmt::format("{:.15g}", time).c_str(), nullptr), until);
  }
  return grid;
}

PlaceId level_to_tabulate(const Net& net, const std::string& name) {
  const std::optional<PlaceId> level = tabulated_level(net, name);
  if (!level) {
    std::vector<std::string_view> names;
    names.reserve(net.places.size() + net.measures.size());
    for (const Net::Place& place : net.places) names.emplace_back(place.name);
    for (const Net::Measure& measure : net.measures) names.emplace_back(measure.name);
    throw ModelError(
        fmt::format("--distribution: unknown place or measure \"{}\".{} A formula needs a name in [measures].", name,
                    did_you_mean(name, names)));
  }
  if (*level < net.places.size() && net.places[*level].continuous)
    net.refuse("place", net.places[*level], "--distribution needs whole counts, and this place is continuous.");
  return *level;
}

}  // namespace

Settings resolve(const Net& net, const RunOptions& options) {
  if (!options.rare.empty())
    throw ModelError("--rare gives one chance and no other results, so only `run` takes it, with no pictures.");
  if (!options.importance.empty()) throw ModelError("--importance goes with --rare EXPR, the condition that it nears.");
  const Net::Defaults& defaults = net.defaults;
  Settings settings{.options = options};
  const Method& method = method_named(options.method.empty() ? defaults.method : options.method);
  settings.method = method.name;

  if (!options.until && !defaults.until)
    throw ModelError("give the horizon: --until T, or `until` in the model's [run] table.");
  settings.until = options.until ? *options.until : *defaults.until;
  require(settings.until > 0 && settings.until < infinity, "--until", settings.until, "finite and above 0");
  settings.auto_warmup = options.auto_warmup || (!options.warmup && defaults.auto_warmup);
  settings.warmup = settings.auto_warmup ? 0 : options.warmup.value_or(defaults.warmup.value_or(0));
  require(settings.warmup >= 0 && settings.warmup < settings.until, "--warmup", settings.warmup,
          fmt::format("from 0 to below the horizon, {}", settings.until));
  if (const auto every = options.every ? options.every : defaults.every)
    settings.grid = grid_of(net, settings.every = *every, settings.until);

  settings.seed = options.seed.value_or(defaults.seed.value_or(settings.seed));
  settings.runs = options.runs.value_or(defaults.runs.value_or(settings.runs));
  require(settings.runs >= 1 && static_cast<double>(settings.runs) <= limits::count, "--runs",
          static_cast<double>(settings.runs), "from 1 to 2^53");
  require(static_cast<double>(options.first_run) <= limits::count, "--first-run",
          static_cast<double>(options.first_run), "at most 2^53");
  require(options.threads <= limits::threads, "--threads", options.threads, fmt::format("at most {}", limits::threads));
  settings.threads = options.threads > 0 ? options.threads : cores();
  if (options.precision)
    require(*options.precision > 0 && *options.precision < 1, "--precision", *options.precision,
            "between 0 and 1 (0.01 is 1%)");
  if (options.precision.has_value() == options.of.empty())
    throw ModelError("--precision and --of go together, as in --precision 0.01 --of queue.");
  // A leap ends at each look, so periods would make a run alone differ from that run in a batch.
  if (settings.runs == 1 && !options.precision && method.samples && !method.leaps)
    settings.periods = periods_of_one_run(net.places.size() + net.transitions.size() + net.measures.size());
  require(options.tolerance >= 1e-5 && options.tolerance <= 0.3, "--tolerance", options.tolerance,
          "from 0.00001 to 0.3");
  require(options.rtol > 0 && options.rtol < 1, "--rtol", options.rtol, "between 0 and 1");
  require(options.atol >= 0 && options.atol < infinity, "--atol", options.atol, "finite and not negative");

  for (const std::string& name : options.distributions) {
    const PlaceId level = level_to_tabulate(net, name);
    if (std::ranges::count(settings.distributions, level) == 0) settings.distributions.push_back(level);
  }
  return settings;
}

}  // namespace clepsydra
