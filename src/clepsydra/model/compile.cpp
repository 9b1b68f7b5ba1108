#include "clepsydra/model/compile.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "clepsydra/expr/stops_without.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/model/compile_resources.hpp"
#include "clepsydra/model/compile_tally.hpp"
#include "clepsydra/model/compile_transition.hpp"
#include "clepsydra/model/link_ends.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/model/starting_graph.hpp"
#include "clepsydra/model/token_table.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

TypeId type_named(const Names& names, const Owner& owner, const Text& name) {
  TypeId type = no_type;
  if (name) names.reading(owner, name, [&] { type = names.find_type(word_of(name)); });
  return type;
}

TokenNames bare_attributes(std::span<const Net::Attribute> attributes) {
  TokenNames tokens{.bare_columns = {id_column, born_column, entered_column}};
  for (const Net::Attribute& attribute : attributes) tokens.bare_columns.push_back(attribute.column);
  return tokens;
}

// An aggregate in any formula may read any attribute, so all are declared before the first is read.
void declare_attributes(Names& names, const TokenType& written, Net::Type& type) {
  Net& net = names.net();
  const Owner owner{"type", type.name};
  if (type.parent != no_type) type.attributes = net.types[type.parent].attributes;
  for (const auto& [name, value] : written.attributes) {
    const auto column = static_cast<Column>(std::ranges::find(net.columns, name.text) - net.columns.begin());
    if (column < first_own_column) names.refuse(owner, name, fmt::format("every token has \"{}\" already.", name.text));
    if (!value) names.refuse(owner, name, "this attribute has no value.");
    if (column == net.columns.size()) net.columns.push_back(name.text);
    if (std::ranges::count(type.attributes, column, &Net::Attribute::column) == 0) type.attributes.push_back({column});
  }
  net.column_sets.resize(net.columns.size(), no_set);
}

void compile_attributes(Names& names, const TokenType& written, Net::Type& type) {
  Net& net = names.net();
  if (type.parent != no_type) std::ranges::copy(net.types[type.parent].attributes, type.attributes.begin());
  for (const auto& [name, value] : written.attributes) {
    const auto column = static_cast<Column>(std::ranges::find(net.columns, name.text) - net.columns.begin());
    const auto own = std::ranges::find(type.attributes, column, &Net::Attribute::column);
    TokenNames earlier = bare_attributes({type.attributes.begin(), own});
    own->value =
        names.read({"type", type.name}, "an attribute", value, allows_state | allows_draws | allows_function, &earlier);

    // An attribute holds labels only if it does in every type that has it.
    const auto has_it_first = [&](const Net::Type& other) {
      const auto found = std::ranges::find(other.attributes, column, &Net::Attribute::column);
      return &other != &type && found != other.attributes.end() && found->value;
    };
    const SetId set = set_of(net, own->value);
    const bool agrees = std::ranges::none_of(net.types, has_it_first) || set == net.column_sets[column];
    net.column_sets[column] = agrees ? set : no_set;
  }
}

void declare_link(Names& names, const Link& written, Net::Link& link) {
  const Owner owner{"link", link.name};
  link.directed = written.directed;
  for (std::size_t i = 0; i < 2; ++i) {
    if (!written.between.at(i))
      names.refuse(owner, written.name, R"(give the types of its ends, as in between = ["person", "person"].)");
    link.between.at(i) = type_named(names, owner, written.between.at(i));
  }
  for (const auto& [name, value] : written.attributes) {
    if (!value) names.refuse(owner, name, "this attribute has no value.");
    link.attributes.push_back({name.text});
  }
}

void compile_types(Names& names, const Model& model) {
  std::vector<Net::Type>& types = names.net().types;
  for (std::size_t i = 0; i < types.size(); ++i)
    types[i].parent = type_named(names, {"type", types[i].name}, model.types[i].extends);
  std::vector<std::pair<std::size_t, std::size_t>> by_depth;
  for (std::size_t i = 0; i < types.size(); ++i) {
    std::size_t depth = 0;
    for (TypeId above = types[i].parent; above != no_type && depth <= types.size();
         above = types[above].parent, ++depth) {
      if (above == i)
        names.refuse({"type", types[i].name}, model.types[i].extends, "`extends` leads back to this type, in a cycle.");
    }
    by_depth.emplace_back(depth, i);
  }
  std::ranges::sort(by_depth);
  for (const auto& [depth, i] : by_depth) declare_attributes(names, model.types[i], types[i]);
  for (const auto& [depth, i] : by_depth) compile_attributes(names, model.types[i], types[i]);
}

bool reads_time_since_entry(const Expr& formula) {
  bool reads_entered = false;
  for_each_node(formula, [&](const Node& node) {
    reads_entered = reads_entered || (node.op == Op::attribute && node.detail == entered_column);
  });
  return reads_entered && formula.reads(reads_time);
}

const Formula& initial_count_of(const Member& member, const Place& written) {
  return member.own_value != nullptr ? *member.own_value : written.tokens;
}

void compile_place(Names& names, const Place& written, const Formula& count, Net::Place& place) {
  const Owner owner{"place", place.name};
  place.continuous = written.continuous;
  place.tokens = count ? names.read(owner, "an initial count", count, allows_draws) : 0.0;
  names.read(owner, "`volume`", written.volume, allows_state);
  place.capacity = names.read(owner, "`capacity`", written.capacity, allows_state);
  if (place.capacity.is(infinity)) place.capacity = {};
  if (place.capacity.is_constant() && !(place.capacity->value >= 0)) {
    names.refuse(owner, written.capacity, fmt::format("a capacity must be 0 or more, not {}.", place.capacity->value));
  }
  if (place.tokens.is_constant() && place.capacity.is_constant() && place.tokens->value > place.capacity->value) {
    names.refuse(
        owner, count,
        fmt::format("it starts with {} tokens, above its capacity of {}.", place.tokens->value, place.capacity->value));
  }
  for (const Text* key : std::array<const Text*, 4>{&written.order, &written.order_by, &written.file, &written.rows}) {
    if (*key && place.type == no_type)
      names.refuse(owner, *key,
                   "`order`, `order_by` and `file` need tokens that can be told apart. Give the place a `type`.");
  }
  if (place.type == no_type) return;
  if (place.continuous) names.refuse(owner, written.type, "a continuous place holds an amount, not typed tokens.");
  constexpr std::array<std::string_view, 3> orders{"fifo", "lifo", "random"};
  if (written.order) place.order = static_cast<Order>(one_of(names.net().source.get(), written.order, "order", orders));
  TokenNames attributes = bare_attributes(names.net().types[place.type].attributes);
  place.order_by = names.read(owner, "`order_by`", written.order_by, allows_state, &attributes);
  if (reads_time_since_entry(place.order_by)) {
    names.warn(
        owner, written.order_by,
        "`order_by` is read once, as a token enters, so `t - entered` is always 0 there. For a priority that grows "
        "with the wait, use `pick_by` on the transition.");
  }
  if (!written.file && !written.rows) return;
  if (written.each) names.refuse(owner, written.each, "the members of a family cannot share one table of tokens.");
  place.table = compile_token_table(names, written, PlaceId(&place - names.net().places.data()));
  place.tokens = static_cast<double>(place.table->types.size());
}

// After the transitions, which say what is continuous.
void check_initial_count(const Names& names, const WrittenModel& parts, const Member& member, const Net::Place& place) {
  if (!place.tokens.is_constant()) return;
  const double count = place.tokens->value;
  if (std::isfinite(count) && (count >= 0 || place.continuous)) return;
  names.refuse({"place", place.name}, initial_count_of(member, *parts.places[member.written]),
               fmt::format("an initial count cannot be {} ({}).", count < 0 ? "negative" : "infinite or NaN", count));
}

void compile_link(Names& names, const Link& written, Net::Link& link) {
  for (std::size_t i = 0; i < link.attributes.size(); ++i) {
    link.attributes[i].value =
        names.read({"link", link.name}, "an attribute", written.attributes[i].value, allows_state | allows_draws);
  }
  link.start = compile_starting_graph(names, written, link);
}

void mark_continuous_places(Net& net) {
  for (const Net::Transition& transition : net.transitions) {
    if (!transition.continuous) continue;
    for (const auto* side : {&transition.inputs, &transition.outputs}) {
      for (const Net::Arc& arc : *side) {
        const Expr taken = weight_on(transition.inputs, arc.place), given = weight_on(transition.outputs, arc.place);
        if (!same_tree(taken, given)) net.places[arc.place].continuous = true;
      }
    }
  }
}

// An amount that flows is known to a formula as a function of time, which the term of an aggregate cannot be.
void check_aggregates(const Net& net) {
  std::vector<Expr> terms;
  terms.reserve(net.aggregates.size() + net.patterns.size());
  for (const Net::Aggregate& aggregate : net.aggregates) terms.push_back(aggregate.term);
  for (const Net::CountedPattern& pattern : net.patterns) terms.push_back(pattern.term);
  for (const Expr& term : terms) {
    for (const Slot slot : slots_read(term)) {
      if (slot >= net.places.size() || !net.places[slot].continuous) continue;
      net.refuse(
          "place", net.places[slot],
          "it is continuous, so the term of an aggregate over tokens can only be added to it or multiplied by it.");
    }
  }
}

// Counts have a floor at zero, which the equations of such a rate lack.
void warn_of_floor(Names& names, const Transition& written, const Net::Transition& transition) {
  if (!transition.as_written || transition.continuous) return;
  for (const Net::Arc& input : transition.inputs) {
    if (stops_without(transition.pace, input.place)) continue;
    names.warn({"transition", transition.name}, written.name,
               fmt::format("its law may go on when \"{}\" has run out. The reaction then stops, where the equations "
                           "would go below zero.",
                           names.net().places[input.place].name));
    return;
  }
}

void compile_pattern(Names& names, const Measure& written, const Net::Measure& measure) {
  const Owner owner{"measure", measure.name};
  if (!written.match && (written.inhibit || written.guard))
    names.refuse(owner, written.name, "`guard` and `inhibit` need a pattern in `match`.");
  if (!written.match) return;
  if (written.value) names.refuse(owner, written.value, "give either `value` or `match`.");
  Net::CountedPattern pattern{.rule = {{measure.name, measure.position}}, .count = measure.value->index};
  const Transition rule{.name = written.name,
                        .test = written.match,
                        .inhibit = written.inhibit,
                        .guard = written.guard,
                        .mass_action = 1};
  compile_transition(names, owner, rule, pattern.rule);
  names.net().patterns.push_back(std::move(pattern));
}

void compile_run_table(Names& names, const RunDefaults& written) {
  Net& net = names.net();
  const Owner owner{"[run]", ""};
  const auto number = [&](std::string_view key, const Formula& formula) -> std::optional<double> {
    Expr expr = names.read(owner, key, formula, 0);
    if (!expr) return std::nullopt;
    // An open parameter counts at its written value.
    expr = rewrite(expr,
                   [&](const Expr& part) { return part->op == Op::slot ? written_value(net, part->index) : Expr(); });
    if (!expr.is_constant())
      names.refuse(owner, formula,
                   fmt::format("{} is the same for all runs, so it cannot read a parameter that is drawn.", key));
    if (!(expr->value >= 0 && expr->value < infinity))
      names.refuse(owner, formula, fmt::format("{} must be finite and not negative, not {}.", key, expr->value));
    return expr->value;
  };
  const auto whole = [&](std::string_view key, const Formula& formula) -> std::optional<std::uint64_t> {
    std::uint64_t exact = 0;
    const char* end = formula.text.data() + formula.text.size();
    if (const auto parsed = std::from_chars(formula.text.data(), end, exact);
        parsed.ec == std::errc() && parsed.ptr == end)
      return exact;
    const std::optional<double> value = number(key, formula);
    if (!value) return std::nullopt;
    if (*value != std::floor(*value) || *value > limits::count)
      names.refuse(owner, formula, fmt::format("{} must be a whole number, not {}.", key, *value));
    return static_cast<std::uint64_t>(*value);
  };
  net.defaults.until = number("`until`", written.until);
  net.defaults.auto_warmup = written.warmup.text == "auto";
  if (!net.defaults.auto_warmup) net.defaults.warmup = number("`warmup`", written.warmup);
  net.defaults.every = number("`every`", written.every);
  net.defaults.runs = whole("`runs`", written.runs);
  net.defaults.seed = whole("`seed`", written.seed);
  if (written.method) net.defaults.method = method_named(written.method, net.source.get()).name;
  if (written.by) {
    const std::vector<std::string_view> attributes(net.columns.begin() + first_own_column, net.columns.end());
    net.defaults.by =
        first_own_column + static_cast<Column>(one_of(net.source.get(), written.by, "attribute", attributes));
  }
  for (const double percent : written.quantiles) {
    if (!(percent >= 0 && percent <= 100))
      names.refuse(owner, {}, fmt::format("a quantile is in percent, from 0 to 100, and cannot be {}.", percent));
    if (std::ranges::count(net.defaults.quantiles, percent) == 0) net.defaults.quantiles.push_back(percent);
  }
  std::ranges::sort(net.defaults.quantiles);
  net.stop = names.read(owner, "`stop`", written.stop, allows_state | allows_dead);
}

Net compile_written(const WrittenModel& parts, const CompileOptions& options) {
  const Model& model = parts.model;
  Net net{.name = model.name,
          .time_unit = model.time_unit,
          .start_date = model.start_date,
          .time_zone = model.time_zone.text,
          .source = model.source,
          .warnings = model.warnings};
  Names names(parts, options, net);
  const Expansion& members = names.members();
  // Calls `visit` with each member's position, under its indices.
  const auto for_each = [&](const std::vector<Member>& all, auto visit) {
    for (std::uint32_t i = 0; i < all.size(); ++i) {
      const Names::IndexScope scope(names, all[i].indices);
      visit(i, all[i]);
    }
  };
  names.parameters().define_all();
  names.sets().define_all();
  if (model.time_zone) {
    names.reading({"`time_zone`", ""}, model.time_zone,
                  [&] { at_word(word_of(model.time_zone), [&] { return names.wall_clock().origin(); }); });
  }
  for (std::uint32_t i = 0; i < model.calendars.size(); ++i) names.meaning({Names::Kind::calendar, i}, {});
  for (Net::Place& place : net.places)
    place.type = type_named(names, {"place", place.name}, parts.places[place.written]->type);
  for (Net::Link& link : net.links) declare_link(names, model.links[link.written], link);
  compile_types(names, model);

  for (std::uint32_t i = 0; i < net.resources.size(); ++i) {
    const Net::Resource& resource = net.resources[i];
    names.meaning({Names::Kind::resource, i}, {});
    if (!resource.amount.is_constant() || resource.amount->value >= 0) continue;
    names.refuse({"resource", resource.name}, model.resources[resource.written].value,
                 fmt::format("an amount must be 0 or more, not {}.", resource.amount->value));
  }
  for (std::uint32_t i = 0; i < members.measures.size(); ++i) names.meaning({Names::Kind::measure, i}, {});
  for (std::uint32_t i = 0; i < net.families.size(); ++i) {
    if (net.families[i].kind == Net::Family::Kind::place) names.meaning({Names::Kind::place, i, true}, {});
  }
  for_each(members.places, [&](std::uint32_t i, const Member& member) {
    const std::shared_ptr<const Place> written = parts.places[member.written];
    compile_place(names, *written, initial_count_of(member, *written), net.places[i]);
  });
  for (Net::Link& link : net.links) compile_link(names, model.links[link.written], link);
  for_each(members.transitions, [&](std::uint32_t i, const Member& member) {
    const std::shared_ptr<const Transition> written = parts.transitions[member.written];
    compile_transition(names, {"transition", member.name}, *written, net.transitions[i]);
    if (options.counts_tokens) warn_of_floor(names, *written, net.transitions[i]);
  });
  for_each(members.measures, [&](std::uint32_t i, const Member& member) {
    compile_pattern(names, model.measures[member.written], net.measures[i]);
  });
  for_each(members.tallies, [&](std::uint32_t i, const Member& member) {
    compile_tally(names, model.tallies[member.written], net.tallies[i]);
  });
  complete_resources(names, parts);
  mark_continuous_places(net);
  for (std::size_t i = 0; i < net.places.size(); ++i)
    check_initial_count(names, parts, members.places[i], net.places[i]);
  check_aggregates(net);
  check_link_ends(net);
  compile_run_table(names, model.run);
  for (const Measure& question : options.questions) {
    const Expr value = names.read({question.name.text, ""}, "it", question.value, allows_state | allows_dead);
    net.measures.push_back({{question.name.text}, value});
  }
  return net;
}

bool counts_tokens(const Model& model, std::string_view method) {
  return !traits_of(method.empty() ? model.run.method.text : method).is_ode;
}

}  // namespace

Net compile(const Model& model, const CompileOptions& options) { return compile_written(WrittenModel(model), options); }

Net compile_for(const Model& model, std::string_view method, CompileOptions options) {
  options.counts_tokens = counts_tokens(model, method);
  return compile(model, options);
}

Net compile_and_discard(Model model, std::string_view method) {
  const CompileOptions options{.counts_tokens = counts_tokens(model, method)};
  Net net = compile_written(
      {model, WrittenList<Place>::taking(model.places), WrittenList<Transition>::taking(model.transitions)}, options);
  return_freed_memory();
  return net;
}

}  // namespace clepsydra
