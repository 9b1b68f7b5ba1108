#include "engines/lanes/count_nets.hpp"

#include <fmt/core.h>

#include <vector>

#include "clepsydra/random.hpp"

namespace clepsydra::testing {

// Tokens go round a, b, c and d. Those in b and c have delays, and an immediate sorts those that come to `door`.
std::string count_net(std::uint64_t seed, int size, bool has_only_phases) {
  Random random(seed);
  const auto any = [&](const std::vector<std::string>& choices) { return choices[random.below(choices.size())]; };
  const auto pace = [&] {
    return any({"1", "0.7", "k", "piecewise(t, [1, 2.5], [2, 0, 0.6])", "1 + 0.8 * sin(3 * t)", "k * exp(-t / 2)",
                "if(shut, 0.2, 1.4)", "if(shut, 0.3, 1 + cos(t))", "0.5 + t * d / (n + d)",
                "max(0, sin(4 * t) - a / (4 * n))", "(t % 1 < 0.4) * 2", "piecewise(t, [1.5], [1, d / n])"});
  };
  const auto delay = [&] {
    std::vector<std::string> laws{"erlang(k = 3, mean = 0.8)",
                                  "hyperexponential(rates = [0.5, 4], weights = [0.3, 0.7])",
                                  "erlang(k = 9, mean = 1)"};
    if (!has_only_phases)
      laws.insert(laws.end(), {"weibull(shape = 2, mean = 0.7)", "0.5", "uniform(0, 2 * k)", "choice([0.5, 1])"});
    return fmt::format(R"(delay = "{}", servers = "infinite")", any(laws));
  };
  const auto guard = [&] {
    return any({"true", "true", "t >= 0.5", "t > 1 or a > n", "not shut", "floor(2 * t) % 2 == 0"});
  };
  const auto sometimes = [&](const std::string& line) { return random.below(2) == 0 ? line + "\n" : ""; };

  std::string text = fmt::format("[parameters]\nn = {}\nk = \"{}\"\n", size, any({"1.2", "choice([0.5, 1.5])"}));
  text += "[places]\na = \"n\"\nb = \"n / 2\"\nc = 0\nd = 0\ndoor = 1\nshut = 0\n";
  text += "[measures]\nbusy_now = \"b + c + door\"\nlate = \"(t >= 2) * d\"\nopen = \"t < 1.5\"\n[transitions]\n";
  text += fmt::format(R"(catch = {{ arcs = "{}", mass_action = "({}) / n", guard = "{}" }})",
                      any({"a + b -> 2 b", "a + b -> b + c"}), pace(), guard()) +
          "\n";
  text += fmt::format(R"(come = {{ arcs = "-> {}", rate = "n * ({}) / 3" }})", any({"a", "b", "door"}), pace()) + "\n";
  text += fmt::format("ripen = {{ arcs = \"b -> {}\", {} }}\n", any({"c", "c", "door"}), delay());
  text += fmt::format("end = {{ arcs = \"c -> d\", {} }}\n", delay());
  text += fmt::format(R"(back = {{ arcs = "d -> a", mass_action = "{}", guard = "{}" }})", pace(), guard()) + "\n";
  text += fmt::format(R"(left = {{ arcs = "door -> a", weight = "{}" }})", any({"1", "3", "1 + shut"})) + "\n";
  text += fmt::format(R"(right = {{ arcs = "door -> c", guard = "{}", priority = "{}" }})", guard(),
                      any({"1", "2", "2 * shut"})) +
          "\n";
  text += sometimes(fmt::format(R"(die = {{ arcs = "b ->", {} }})", any({"mass_action = 0.4", "rate = \"n / 5\""})));
  if (!has_only_phases) text += sometimes(fmt::format("fade = {{ arcs = \"c ->\", {} }}", delay()));
  text += sometimes(R"(close = { guard = "a <= 0.8 * n and not shut", set = { shut = 1 } }
reopen = { guard = "a >= 1.1 * n and shut", set = { shut = 0 } })");
  text += sometimes(R"toml(cull = { guard = "t >= 2 and fired(cull) == 0", set = { d = "floor(d / 2)" } })toml");
  text += sometimes(R"toml(gift = { rate = 0.5, set = { a = "a + poisson(2)" } })toml");
  return text + sometimes("[run]\nstop = \"d > 0.7 * n or t > 2.75\"");
}

}  // namespace clepsydra::testing
