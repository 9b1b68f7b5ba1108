#include "clepsydra/model/compile_transition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/model/compile_arcs.hpp"
#include "clepsydra/model/recorded_arrivals.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

class TransitionCompiler {
 public:
  TransitionCompiler(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled)
      : names_(names),
        net_(names.net()),
        owner_(owner),
        written_(written),
        compiled_(compiled),
        tokens_{&compiled.variables} {}

  void compile() {
    compile_arcs(names_, owner_, written_, compiled_, tokens_);
    read_timing();
    // What is read before a job starts, or followed while it runs, cannot ask what it got.
    tokens_.uses = nullptr;
    if (written_.file || written_.rows) compile_recorded_arrivals(names_, owner_, written_, compiled_);
    read_servers();
    compiled_.speed = amount("`speed`", written_.speed, allows_state);
    compiled_.weight = written_.weight ? amount("`weight`", written_.weight, allows_state) : 1.0;
    compiled_.priority =
        written_.priority ? names_.read(owner_, "`priority`", written_.priority, allows_state, &tokens_) : 1.0;
    compiled_.memory = static_cast<Memory>(keyword(written_.memory, "memory", {"restart", "resume", "repeat"}));
    compiled_.cuts_links = keyword(written_.dangling, "treatment of dangling links", {"forbid", "cut"}) == 1;
    compiled_.preempt = written_.preempt;
    compiled_.continuous = written_.continuous || compiled_.timing == Timing::flow;
    compiled_.reversible = written_.reversible;
    compiled_.as_written = written_.as_written;
    compiled_.fast = written_.fast;
    compiled_.activity = written_.activity.text;
    compiled_.loses = keyword(written_.when_full, "treatment of a full place", {"wait", "lose"}) == 1;
    compiled_.has_when_full = static_cast<bool>(written_.when_full);
    compiled_.has_weight = static_cast<bool>(written_.weight);
    compiled_.pick_by = names_.read(owner_, "`pick_by`", written_.pick_by, allows_state | allows_once, &tokens_);
    tokens_.uses = &compiled_.uses;
    for (const Definition& assignment : written_.set) read_assignment(assignment);
    check_keys_fit();
    check_what_a_job_reads();
    check_units_exist();
  }

 private:
  std::size_t keyword(const Text& word, std::string_view what, std::initializer_list<std::string_view> known) const {
    return word ? one_of(net_.source.get(), word, what, known) : 0;
  }

  Expr amount(std::string_view key, const Formula& formula, int allows) {
    Expr value = names_.read(owner_, key, formula, allows, &tokens_);
    if (value.is_constant() && !(value->value >= 0)) {
      names_.refuse(owner_, formula,
                    std::isnan(value->value) ? fmt::format("{} is not a number (NaN).", key)
                                             : fmt::format("{} is negative ({}).", key, value->value));
    }
    return value;
  }

  void read_timing() {
    const std::array<const Formula*, 4> keys{&written_.rate, &written_.mass_action, &written_.delay, &written_.flow};
    const Formula* given = nullptr;
    for (const Formula* key : keys) {
      if (*key && given != nullptr)
        names_.refuse(owner_, *key, "give at most one of `rate`, `mass_action`, `delay` and `flow`.");
      if (*key) given = key;
    }
    compiled_.mass_action = given == &written_.mass_action;
    if (given == &written_.flow) {
      compiled_.timing = Timing::flow;
      compiled_.pace = names_.read(owner_, "`flow`", *given, allows_state, &tokens_);
    } else if (given == &written_.delay) {
      compiled_.timing = Timing::delay;
      compiled_.pace = amount("`delay`", *given, allows_state | allows_draws | allows_function);
      warn_of_drawn_parameter();
    } else if (given != nullptr) {
      compiled_.timing = Timing::rate;
      compiled_.pace = amount(compiled_.mass_action ? "`mass_action`" : "`rate`", *given, allows_state);
      if (compiled_.pace.is(infinity))
        names_.refuse(owner_, *given, "a rate cannot be infinite. Leave it out to make the transition immediate.");
      if (compiled_.is_action()) draw_rate_that_asks_what_it_uses(*given);
    }
  }

  // A rate is followed while the job runs, but what the job got is known as it starts. Where the rate reads nothing
  // that changes, it is the same as an exponential delay.
  void draw_rate_that_asks_what_it_uses(const Formula& rate) {
    const auto is_taken = [&](Slot slot) { return std::ranges::count(compiled_.uses, slot, &Net::Use::taken) > 0; };
    const auto is_fixed = [&](Slot slot) {
      return is_taken(slot) || std::ranges::count(net_.parameters, slot, &Net::Parameter::slot) > 0;
    };
    const std::vector<Slot> slots = slots_read(compiled_.pace);
    if (std::ranges::none_of(slots, is_taken)) return;
    require(std::ranges::all_of(slots, is_fixed) && !compiled_.pace.reads(reads_time), rate,
            "a rate with using() cannot follow counts or time too. Write a `delay`, which is drawn as the job starts.");
    compiled_.timing = Timing::delay;
    const Formula delay(fmt::format("exponential(rate = {})", rate.text), {rate.position.line, 0});
    compiled_.pace = amount("`rate`", delay, allows_state | allows_draws);
  }

  void warn_of_drawn_parameter() const {
    if (compiled_.pace->op != Op::slot) return;
    for (const std::uint32_t i : net_.open_parameters) {
      const Net::Parameter& parameter = net_.parameters[i];
      if (parameter.slot != compiled_.pace->index || !parameter.value.reads(reads_random)) continue;
      names_.warn(owner_, written_.delay,
                  fmt::format("its delay is the parameter \"{}\", which is drawn once for each run. For a draw at each "
                              "firing, write the distribution in `delay`.",
                              parameter.name));
    }
  }

  void read_servers() {
    const Formula& servers = written_.servers;
    if (compiled_.mass_action || servers.text == "per-match") {
      compiled_.servers = Servers::per_match;
    } else if (servers.text == "infinite") {
      compiled_.servers = Servers::infinite;
    } else if (servers) {
      constexpr std::array<std::string_view, 2> keywords{"infinite", "per-match"};
      const std::string advice =
          servers.text.size() > 5 && names_.lookup(servers.text) == nullptr ? did_you_mean(servers.text, keywords) : "";
      try {
        compiled_.server_count = amount("`servers`", servers, allows_state);
      } catch (const ModelError&) {
        if (advice.empty()) throw;
        names_.refuse(owner_, servers, fmt::format("`servers` cannot be \"{}\".{}", servers.text, advice));
      }
      require(!compiled_.server_count.reads(reads_tokens), servers, "`servers` cannot read a token.");
      if (compiled_.server_count.is(infinity)) compiled_.servers = Servers::infinite, compiled_.server_count = {};
    }
  }

  void read_assignment(const Definition& written) {
    Net::Assignment assignment;
    Expr of_link;
    names_.reading(owner_, written.name, [&] {
      const Word target = word_of(written.name);
      if (names_.lookup(target.text) != nullptr || target.text.find_first_of(".`[") == std::string_view::npos) {
        assignment.target = names_.find(Names::Kind::place, target);
      } else {
        const Expr read = target_of_set(target);
        if (read->op == Op::link_attribute) {
          of_link = read;
          return;
        }
        const bool is_place = read->op == Op::slot && read->index < net_.places.size();
        if (!is_place && read->op != Op::attribute)
          throw WordError(target, "`set` changes a place or a token's attribute.");
        assignment = is_place ? Net::Assignment{.target = read->index} : Net::Assignment{read->index, read->detail};
      }
      if (assignment.variable != no_variable ? assignment.target < first_own_column
                                             : net_.places[assignment.target].type != no_type) {
        throw WordError(target, assignment.variable != no_variable
                                    ? "`id`, `born` and `entered` cannot be set."
                                    : "the count of a typed place cannot be set. Move its tokens with arcs.");
      }
    });
    require(static_cast<bool>(written.value), written.name, "this entry of `set` has no value.");
    assignment.value =
        names_.read(owner_, "`set`", written.value, allows_state | allows_draws | allows_function, &tokens_);
    require(!reads_link_among(assignment.value, compiled_.links_made), written.value,
            "a link that this firing makes has no attributes to read yet.");
    if (!of_link) return compiled_.set.push_back(assignment);
    require(!reads_link_among(of_link, compiled_.links_deleted), written.name,
            "this firing deletes the link, so it cannot set its attribute. Keep it in `test`.");
    const Net::LinkTerm link{LinkId{of_link->detail}, {of_link->args[0]->index, of_link->args[1]->index}};
    compiled_.link_set.push_back({link, of_link->index, assignment.value});
  }

  // A token that changes its type has the attributes of the new one by then.
  Expr target_of_set(const Word& target) {
    std::vector<Net::Variable> variables = compiled_.variables;
    for (const Net::TypeChange& change : compiled_.become) variables[change.variable].type = change.type;
    TokenNames afterwards = tokens_;
    afterwards.variables = &variables;
    return names_.read_part("`set`", target, allows_state, &afterwards);
  }

  bool reads_link_among(const Expr& expr, const std::vector<Net::LinkTerm>& links) const {
    bool found = false;
    for_each_node(expr, [&](const Node& node) {
      if (node.op != Op::link_attribute) return;
      const Net::LinkTerm read{LinkId{node.detail}, {node.args[0]->index, node.args[1]->index}};
      found =
          found || std::ranges::any_of(links, [&](const Net::LinkTerm& link) { return net_.is_same_link(link, read); });
    });
    return found;
  }

  // A job holds tokens, but no link, and its tokens have no match whose changes could be followed.
  void check_what_a_job_reads() const {
    if (!compiled_.is_action()) return;
    std::vector<Expr> followed{compiled_.speed, compiled_.timing == Timing::rate ? compiled_.pace : Expr()};
    std::vector<Expr> at_end = followed;
    for (const Net::Arc& arc : compiled_.outputs) at_end.push_back(arc.weight);
    for (const Net::Assignment& assignment : compiled_.set) at_end.push_back(assignment.value);
    for (const Net::LinkAssignment& assignment : compiled_.link_set) at_end.push_back(assignment.value);
    const auto has_any = [](const std::vector<Expr>& formulas, std::initializer_list<Op> ops) {
      bool found = false;
      for (const Expr& formula : formulas)
        for_each_node(formula, [&](const Node& node) { found = found || std::ranges::count(ops, node.op) > 0; });
      return found;
    };
    require(
        !has_any(at_end, {Op::link_attribute}), written_.uses,
        "an action can read a link only as it starts, in `guard` and `delay`, since the link may be gone by its end.");
    require(!has_any(followed, {Op::aggregate, Op::connected, Op::component_size}), written_.uses,
            "the `speed` or `rate` of an action cannot follow other tokens. Read them in a `delay`.");
  }

  void require(bool holds, const Text& at, std::string_view message) const {
    if (!holds) names_.refuse(owner_, at ? at : written_.name, message);
  }

  // A key that would have no effect is more likely a mistake than a wish.
  void check_keys_fit() const {
    const Timing timing = compiled_.timing;
    const bool timed = timing == Timing::rate || timing == Timing::delay;
    require(!written_.servers || timed, written_.servers, "`servers` needs a `rate` or a `delay`.");
    require(!written_.servers || !compiled_.mass_action || written_.servers.text == "per-match", written_.servers,
            "`mass_action` has one server for each match. Use `rate` with `servers`.");
    require(!written_.speed || timing == Timing::delay, written_.speed,
            "`speed` needs a `delay`. A rate can be multiplied instead.");
    require(compiled_.memory == Memory::restart || timed, written_.memory, "`memory` needs a `delay`.");
    require(compiled_.memory != Memory::repeat || timing == Timing::delay, written_.memory,
            "a rate has no draw to repeat. Write delay = \"exponential(rate = ...)\".");
    require(!compiled_.loses || (timed && !compiled_.is_action() && !compiled_.continuous), written_.when_full,
            "only a timed firing with no `uses` can be lost. To turn tokens away elsewhere, add an immediate of lower "
            "`priority` that takes them.");
    require(!written_.when_full || !compiled_.outputs.empty(), written_.when_full, "`when_full` needs an output.");
    require(!compiled_.continuous || (compiled_.seizes.empty() && compiled_.releases.empty()), written_.arcs,
            "a continuous transition cannot seize or release the units of a resource.");
    check_pick_by();
    require(!written_.weight || timing == Timing::immediate || compiled_.is_action(), written_.weight,
            "`weight` shares choices among immediates and actions. Timed transitions race instead.");
    require(!compiled_.is_action() || (timed && !compiled_.mass_action), written_.uses,
            "`uses` needs a `delay` or a `rate`.");
    require(!compiled_.is_action() || compiled_.servers != Servers::per_match, written_.servers,
            "an action takes its tokens, so it cannot run once for each match.");
    require(!compiled_.preempt || timed, written_.name, "`preempt` needs a `rate` or a `delay`.");
    require(!written_.reversible || timing == Timing::flow, written_.name, "`reversible` needs a `flow`.");
    require(!written_.fast || timing == Timing::flow, written_.name, "`fast` needs a `flow`.");
    require(!written_.as_written || (written_.rate && !written_.servers && !compiled_.is_action()), written_.name,
            "`as_written` needs a `rate`, with no `servers` and no `uses`.");
    require(!written_.continuous || timing != Timing::immediate, written_.name,
            "`continuous` needs a `rate`, `mass_action`, `flow` or `delay`.");
    require(!compiled_.priority.is_constant() || !std::isnan(compiled_.priority->value), written_.priority,
            "`priority` is not a number (NaN).");
  }

  void check_pick_by() const {
    if (!compiled_.pick_by) return;
    require(compiled_.pick_by.reads(reads_tokens), written_.pick_by,
            "`pick_by` must read a token, as in \"-p.urgency\".");
    const bool has_clock_for_each = compiled_.servers != Servers::finite && !compiled_.takes_no_time_to_start();
    require(!has_clock_for_each, written_.pick_by, "every token has a clock here, so there is nothing to pick.");
    require(!compiled_.preempt || compiled_.is_action(), written_.pick_by,
            "servers that `preempt` follow the order of the place. Give that an `order_by`.");
    const auto is_random = [&](const Net::Arc& arc) { return net_.places[arc.place].order == Order::random; };
    require(std::ranges::none_of(compiled_.inputs, is_random), written_.pick_by,
            "`pick_by` breaks ties by the order of the place, and a random place has none.");
  }

  void check_units_exist() const {
    for (const Net::Use& use : needs_of(compiled_)) {
      const Net::Resource& resource = net_.resources[use.resource];
      if (!use.units.is_constant() || resource.amount.reads(reads_slots)) continue;
      const double most = bound(resource.amount, {}, {0, infinity}).high;
      require(!(most < use.units->value), written_.uses,
              fmt::format("it needs {} of \"{}\", but there are never more than {}.", use.units->value, resource.name,
                          most));
    }
  }

  Names& names_;
  const Net& net_;
  const Owner& owner_;
  const Transition& written_;
  Net::Transition& compiled_;
  TokenNames tokens_;
};

}  // namespace

void compile_transition(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled) {
  TransitionCompiler(names, owner, written, compiled).compile();
}

}  // namespace clepsydra
