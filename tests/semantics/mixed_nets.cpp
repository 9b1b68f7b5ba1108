#include "semantics/mixed_nets.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <vector>

#include "clepsydra/random.hpp"

namespace clepsydra::testing {
namespace {

// Jobs wander down q0 ... q3, and parts down n0 ... n2. No immediate leads back, so time always passes.
class NetWriter {
 public:
  NetWriter(std::uint64_t seed, const MixedNetOptions& options) : random_(seed), options_(options) {}

  std::string write() {
    write_declarations();
    text_ += "[transitions]\n";
    write_sources();
    for (int i = 0, count = 4 + below(4); i < count; ++i) write_transition(i);
    if (is_service_) write_beds();
    return text_ + "[tallies]\n" + tallies_;
  }

 private:
  static constexpr int queues = 4, bins = 3;

  int below(int end) { return static_cast<int>(random_.below(end)); }
  bool one_in(int count) { return below(count) == 0; }
  std::string any(const std::vector<std::string>& choices) { return choices[random_.below(choices.size())]; }
  std::string queue() { return fmt::format("q{}", below(queues)); }
  std::string bin() { return fmt::format("n{}", below(bins)); }
  void key(std::string_view name, const std::string& value) { keys_ += fmt::format(", {} = \"{}\"", name, value); }

  void write_declarations() {
    has_links_ = one_in(4);
    is_service_ = one_in(2);
    is_in_order_ = is_service_ && one_in(2);
    const std::string kind =
        options_.draws_attributes ? any({"choice([0, 1, 2], [3, 2, 1])", "bernoulli(0.4)"}) : "id * 5 % 7 % 3";
    const std::string size = options_.draws_attributes ? "uniform(0.1, 1.1)" : "0.1 + id * 7 % 11 / 10";
    text_ = fmt::format("[parameters]\nu = {}\nspare = \"{}\"\nlength = [0.2, 0.7, 0.4]\n", options_.unit,
                        any({"1", "1", "choice([1, 2])"}));
    text_ += fmt::format(
        "[types]\njob.attributes = {{ kind = \"{}\", size = \"{}\", tries = 0, due = \"t + 1.5 * u\" }}\n", kind, size);
    text_ += "rush = { extends = \"job\", attributes = { kind = 2 } }\n";
    text_ += fmt::format(
        "[resources]\nstaff = {{ amount = \"{1}\"{0} }}\ntools = {{ amount = 2{0} }}\nhands = 1\nbeds = 2\n[places]\n",
        is_in_order_ ? ", order = \"fifo\"" : "",
        any({"1", "2", "spare", "1 + (t % (3 * u) < 2 * u)", "piecewise(t / u % 4, [0.6, 2.1], [0, 2, 1])"}));
    for (int i = 0; i < queues; ++i) {
      const std::string order = any({"fifo", "fifo", "fifo", "lifo", "random"});
      is_random_.at(i) = order == "random";
      const std::string order_by =
          one_in(3) ? fmt::format(", order_by = \"{}\"", any({"-kind", "size", "kind + n0"})) : "";
      text_ += fmt::format("q{} = {{ type = \"job\", tokens = {}, capacity = {}, order = \"{}\"{} }}\n", i,
                           i == 0 ? 2 : below(2), 2 + below(3), order, order_by);
    }
    for (int i = 0; i < bins; ++i)
      text_ += fmt::format("n{} = {{ tokens = {}, capacity = {} }}\n", i, below(3),
                           any({"2", "3", "4", "\"2 + (q0 > 1)\""}));
    if (has_links_)
      text_ += fmt::format(
          "[links]\nbond = {{ between = [\"job\", \"job\"], pairs = [[1, 2]], directed = {}, "
          "attributes = {{ strength = \"1 + n0 % 3\" }} }}\n",
          one_in(2));
    text_ += "[measures]\ncrowd = \"q0 + q1 > 2\"\nsmall = { match = \"j:q1\", guard = \"j.size < 0.55\" }\n";
    text_ += "load = \"sum(j in q0, j.size) + min(3, min(j in q1, j.kind - n0))\"\n";
    if (has_links_) text_ += "reach = \"sum(j in q1, component_size(j, bond) + count(o in bond(j), at(o, q2)))\"\n";
  }

  std::string source_timing() {
    if (options_.has_only_exact_delays || one_in(2))
      return fmt::format("delay = \"{} * u\"", any({"0.3", "0.5", "0.7", "choice([0.2, 0.9])"}));
    return fmt::format("rate = \"{} / u\"",
                       any({"1.5", "(1.2 + sin(2 * t / u))", "piecewise(t / u % 2, [0.5], [0, 2])"}));
  }

  void write_sources() {
    const std::string arcs = any({"-> q0", "-> q0", "-> q0", "-> 2 q0", "-> (choice([0, 1, 3])) q0"});
    const std::string when_full = is_service_ && one_in(2) ? ", when_full = \"lose\"" : "";
    text_ += fmt::format("come = {{ arcs = \"{}\", {}{} }}\n", arcs, source_timing(), when_full);
    if (is_service_ && one_in(3)) {
      std::string rows = "time,kind";
      for (const double time : {0.0, 1.5, 0.6, 1.5, 2.1, 4.0})
        rows += fmt::format("\\n{},{}", time * std::stod(options_.unit), below(3));
      text_ += fmt::format("booked = {{ arcs = \"-> q1\", rows = \"{}\"{} }}\n", rows, when_full);
    }
    text_ += fmt::format("supply = {{ arcs = \"-> n0\", {} }}\n", source_timing());
    if (one_in(3))
      text_ += fmt::format("hurry = {{ arcs = \"-> r:q1\", new = {{ r = \"rush\" }}, {} }}\n", source_timing());
  }

  // Only the guard keeps it from releasing a bed that nobody holds.
  void write_beds() {
    const std::string timing =
        any({"", ", delay = \"0.4 * u\", servers = \"infinite\"", ", delay = \"0.3 * u\", uses = \"hands\""});
    const std::string beds =
        timing.find("infinite") != std::string::npos ? "beds" : any({"beds", "(1 + j.kind % 2) beds"});
    text_ += fmt::format("admit = {{ arcs = \"j:q1 + {} -> j:q2\"{} }}\n", beds, timing);
    text_ += fmt::format("clean = {{ arcs = \"-> beds\", guard = \"beds < 2\", {} }}\n", source_timing());
  }

  void write_uses() {
    if (is_in_order_ && !has_job_) return key("uses", "hands");
    if (is_service_ && one_in(5)) return key("uses", any({"staff or tools", "hands or staff + tools"}));
    key("uses",
        any({"staff", "staff", "tools", "2 tools", "staff + tools", has_job_ ? "(1 + j.kind % 2) tools" : "tools"}));
    if (is_service_ && one_in(2)) keys_ += ", preempt = true";
  }

  void write_service_keys(int number, const std::string& arcs) {
    const auto has = [&](std::string_view text) { return keys_.find(text) != std::string::npos; };
    const std::string outputs = arcs.substr(arcs.find("->") + 2);
    // A replay cannot see when a firing was lost, so it must know the delay.
    const bool has_known_delay =
        has("delay") && !has("uniform") && !has("exponential") && !has("gamma") && !has("lognormal");
    if (has_known_delay && !is_action_ && outputs.size() > 1 && one_in(3)) key("when_full", "lose");
    if (!has_job_) return;
    if (outputs.find("j:") != std::string::npos && one_in(5)) keys_ += R"(, become = { j = "rush" })";
    const bool can_pick =
        is_immediate_ || is_action_ || !(has("infinite") || has("per-match") || has("mass_action") || has("preempt"));
    if (can_pick && std::ranges::count(is_random_, true) == 0 && one_in(2))
      key("pick_by", any({"-j.size", "j.kind * (n0 - 1)",
                          options_.has_only_exact_delays ? "j.tries" : "-j.size * (t - j.entered + u)"}));
    if (one_in(2)) {
      const std::string value =
          any({"j.size - n0 + q1 + j.entered / u", "(t - j.entered <= u) + floor((t - j.born) / u)",
               "j.size + piecewise(t % (2 * u), [0.5 * u, u], [1, 2, 4])"});
      const std::string by = any({"j.kind", "floor(t / u % 3)"});
      tallies_ += fmt::format("y{0} = {{ {1} = \"t{0}\", value = \"{2}\", by = \"{3}\" }}\n", number,
                              is_action_ && one_in(2) ? "at_start" : "at_firing", value, by);
    }
  }

  std::string onward(std::string_view name, int from, int places, std::string_view variable) {
    const int to = is_immediate_ || !one_in(6) ? from + 1 + below(places - from) : below(places);
    return to < places ? fmt::format("{}{}{}", variable, name, to) : "";
  }

  static std::string plus(const std::string& a, const std::string& b) {
    return a.empty() || b.empty() ? a + b : a + " + " + b;
  }

  std::string arcs_of_parts() {
    const int from = below(bins);
    const std::string to = onward("n", from, bins, "");
    const std::string place = fmt::format("n{}", from);
    switch (below(7)) {
      case 0: return fmt::format("2 {} -> {}", place, to);
      case 1:
        return to.empty()
                   ? place + " ->"
                   : fmt::format("{} -> ({}) {}", place, any({"bernoulli(0.5)", "choice([0, 2])", "1 + (q0 > 1)"}), to);
      case 2: return is_immediate_ ? place + " -> " + to : fmt::format("{0} -> {0}", place);
      case 3: is_countable_ = false; return fmt::format("(max(1, {0} - 1)) {0} -> {1}", place, to);
      default: return place + " -> " + to;
    }
  }

  std::string arcs_of_jobs(int from) {
    const std::string place = fmt::format("q{}", from);
    const std::string to = onward("q", from, queues, "j:");
    const int other = below(queues);
    const bool may_pair = !is_random_.at(from) && !is_random_.at(other);
    is_ordered_ = !is_random_.at(from);
    switch (below(has_links_ ? 14 : 11)) {
      case 0: return fmt::format("j:{0} + {0} -> {1}", place, to);
      case 1: return fmt::format("j:{} + {} -> {}", place, bin(), to);
      case 2: return fmt::format("j:{} -> {}", place, plus(to, is_immediate_ ? "" : any({queue(), bin()})));
      case 3: {
        const std::string tool = bin();
        return fmt::format("j:{} + {} -> {}", place, tool, plus(to, tool));
      }
      case 4:
        if (!may_pair) break;
        guards_.push_back(any({"j.kind == k.kind", "j.kind == k.kind", "j.size < k.size"}));
        return fmt::format("j:{} + k:q{} -> {}", place, other, to);
      case 5:
        is_countable_ = false;
        if (has_links_) key("dangling", "cut");
        has_dangling_key_ = true;
        return fmt::format("j:{0} + (max({0} - 2, 0)) {0} -> {1}", place, to);
      case 6:
        if (!may_pair) break;
        tests_ = fmt::format("k:q{}", other);
        guards_.emplace_back("k.kind > 0");
        break;
      case 11:
      case 12:
        if (!may_pair || to.empty() || is_action_) break;
        tests_ = fmt::format("k:q{}", other);
        if (one_in(3)) guards_.emplace_back("not connected(j, k, bond)");
        return fmt::format("j:{} -> {} + bond(j, k)", place, to);
      case 10:
        if (!may_pair || !has_links_ || is_action_) break;
        tests_ = fmt::format("k:q{} + b:bond(j, k)", other);
        has_named_link_ = true;
        if (one_in(3)) guards_.emplace_back("b.strength < 3");
        break;
      case 13:
        if (!may_pair) break;
        tests_ = fmt::format("k:q{}", other);
        return fmt::format("j:{} + bond(j, k) -> {}", place, to);
      default: break;
    }
    return fmt::format("j:{} -> {}", place, to);
  }

  void write_conditions() {
    if (one_in(6)) tests_ = plus(tests_, bin());
    if (!tests_.empty()) key("test", tests_);
    if (one_in(6)) key("inhibit", "2 " + any({bin(), queue()}));
    if (one_in(4)) {
      guards_.push_back(any({"t % (2 * u) < 1.2 * u", "t > 1.5 * u", "floor(t / (0.3 * u)) % 3 != 1", bin() + " != 1",
                             "q0 + n1 < 4", "staff > 0", "busy(come) > 0", "fired(supply) % 2 == 0", "small < 2"}));
    }
    if (has_job_ && one_in(3)) {
      guards_.push_back(any({"j.size < 0.75", "j.kind != 1", "j.tries < 2", "t - j.entered > 0.4 * u", "t >= j.due",
                             "j.kind < " + bin(), "not is(j, rush)", "j.entered - j.born <= 0.9 * u",
                             has_links_ ? "degree(j, bond) == 0" : "j.kind > 0"}));
    }
    if (one_in(8)) {
      guards_.push_back(any({"sum(x in q0, x.kind) != 2", "count(x in q1, t - x.entered > 0.4 * u) == 0",
                             "max(x in q0, t - x.born) < 1.5 * u", "mean(x in q2, x.tries * x.kind + n1) < 2"}));
    }
    if (has_job_ && one_in(has_links_ ? 3 : 12)) {
      std::vector<std::string> of_others{"count(x in q0, x.kind > j.kind) == 0"};
      if (has_links_) {
        of_others.insert(of_others.end(), {"count(x in bond(j), at(x, q0)) == 0", "component_size(j, bond) != 2",
                                           "count(x in bond(_, j), x.kind > 0 and not at(x, q1)) < 1",
                                           "sum(x in c:bond(j), c.strength + degree(x, bond)) < 4"});
      }
      guards_.push_back(any(of_others));
    }
    if (!guards_.empty()) key("guard", fmt::format("{}", fmt::join(guards_, " and ")));
    if (has_named_link_ && one_in(3)) {
      keys_ += R"(, set = { "b.strength" = "b.strength % 3 + 1" })";
    } else if (has_job_ && one_in(5)) {
      keys_ += any({", set = { \"j.tries\" = \"j.tries + 1\" }", ", set = { \"j.kind\" = \"(j.kind + 1) % 3\" }"});
    } else if (!is_immediate_ && one_in(10)) {
      keys_ += fmt::format(", set = {{ {} = \"{}\" }}", bin(), any({"0", "1", "min(q1, 2)"}));
    }
  }

  std::string delay() {
    std::vector<std::string> delays{"0.1", "0.3", "0.6", "1", "choice([0.2, 0.7])", "0.2 + 0.1 * " + bin()};
    if (has_job_) delays.insert(delays.end(), {"j.size", "if(j.kind == 0, 0.4, 0.8)", "length[j.kind]"});
    if (has_job_ && has_links_) delays.emplace_back("0.2 + 0.3 * count(x in bond(j), at(x, q0) or at(x, q1))");
    if (!options_.has_only_exact_delays && one_in(3)) {
      delays = {"uniform(0.1, 1)", "exponential(mean = 0.5 + 0.2 * n1)", "gamma(shape = 2, rate = 3 + q0)"};
      if (has_job_)
        delays.insert(delays.end(), {"lognormal(mean = 0.3 + 0.3 * j.kind, sd = 0.2)", "uniform(0, 2 * j.size)"});
    }
    return fmt::format("u * ({})", any(delays));
  }

  void write_timing() {
    const bool is_rate = !options_.has_only_exact_delays && one_in(4);
    std::string servers =
        any({"", "", "2", "1 + (t % (2 * u) < u)", "min(n2, 2)", "infinite", "infinite", "per-match"});
    if (has_named_link_ && one_in(2)) servers = "per-match";
    if (servers == "per-match" && (is_action_ || !is_countable_)) servers = "infinite";
    if (is_rate) {
      std::string rate = any({"2", "1 + " + bin(), "1.5 + cos(t / u)", has_job_ ? "1 / j.size" : "0.7"});
      if (has_named_link_) rate = any({"b.strength", "b.strength * j.size", rate});
      key(servers == "per-match" ? "mass_action" : "rate", fmt::format("({}) / u", rate));
    } else {
      key("delay", delay());
      if (one_in(3)) key("memory", any({"resume", "repeat"}));
      if (one_in(5)) key("speed", any({"2", "1 / (1 + q1)", "t % (2 * u) < 1.5 * u", has_job_ ? "1 + j.kind" : "n1"}));
    }
    if (!servers.empty()) key("servers", servers);
    if (!is_action_ && is_ordered_ && tests_.find(':') == std::string::npos && one_in(4)) keys_ += ", preempt = true";
  }

  void write_transition(int number) {
    keys_.clear();
    tests_.clear();
    guards_.clear();
    is_immediate_ = one_in(5);
    is_action_ = !is_immediate_ && one_in(is_service_ ? 2 : 3);
    has_job_ = number < 2 || !one_in(3);
    is_countable_ = true;
    is_ordered_ = false;
    has_dangling_key_ = false;
    has_named_link_ = false;
    const std::string arcs = has_job_ ? arcs_of_jobs(number < 2 ? number : below(queues)) : arcs_of_parts();
    if (has_links_ && has_job_ && !has_dangling_key_ && !one_in(3)) key("dangling", "cut");
    write_conditions();
    if (!is_immediate_) write_timing();
    if (is_action_) write_uses();
    if (is_service_) write_service_keys(number, arcs);
    if ((is_immediate_ || is_action_) && one_in(2))
      key("weight", any({"3", "1 + " + bin(), bin(), has_job_ ? "j.size" : "0.5"}));
    if (one_in(is_service_ ? 2 : 4)) key("priority", any({"2", "0", bin(), has_job_ ? "j.kind" : "3"}));
    text_ += fmt::format("t{} = {{ arcs = \"{}\"{} }}\n", number, arcs, keys_);
  }

  Random random_;
  const MixedNetOptions& options_;
  std::string text_, tallies_;
  bool has_links_ = false;
  bool is_service_ = false;   // it has the keys of those who run a service
  bool is_in_order_ = false;  // and its staff and tools go to those who came first
  std::array<bool, queues> is_random_{};

  // These describe the transition that is being written.
  std::string keys_, tests_;
  std::vector<std::string> guards_;
  bool is_immediate_ = false, is_action_ = false, has_job_ = false;
  bool is_countable_ = true, is_ordered_ = false, has_dangling_key_ = false, has_named_link_ = false;
};

}  // namespace

std::string mixed_net(std::uint64_t seed, const MixedNetOptions& options) { return NetWriter(seed, options).write(); }

}  // namespace clepsydra::testing
