#include "clepsydra/model/random_graph.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/speech.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using GraphFamily = Net::StartingGraph::Family;

struct RandomForm {
  struct Argument {
    std::string_view name;
    std::optional<double> usual;  // An argument with none must be given.
  };

  std::string_view name;
  GraphFamily family;
  std::vector<Argument> arguments;
};

const std::vector<RandomForm>& random_forms() {
  static const std::vector<RandomForm> forms{
      {"erdos_renyi", GraphFamily::erdos_renyi, {{"mean_degree"}}},
      {"erdos_renyi", GraphFamily::erdos_renyi_by_chance, {{"p"}}},
      {"barabasi_albert", GraphFamily::barabasi_albert, {{"m"}}},
      {"watts_strogatz", GraphFamily::watts_strogatz, {{"k"}, {"p"}}},
      {"grid", GraphFamily::grid, {{"width", 0}, {"periodic", 0}, {"neighbours", 4}}},
      {"configuration_model", GraphFamily::configuration_model, {{"degrees"}}},
  };
  return forms;
}

[[noreturn]] void refuse_random_form(const Word& name) {
  std::vector<std::string_view> known;
  for (const RandomForm& form : random_forms()) known.push_back(form.name);
  const bool is_known = std::ranges::count(known, name.text) > 0;
  throw WordError(
      name, fmt::format("this is not a random graph that can be drawn.{} Write erdos_renyi(mean_degree = ...) or "
                        "(p = ...), barabasi_albert(m = ...), watts_strogatz(k = ..., p = ...), "
                        "configuration_model(degrees = ...) or grid(width = ..., periodic = ..., neighbours = ...).",
                        is_known ? "" : did_you_mean(name.text, known)));
}

struct GraphArgument {
  std::string_view name;
  List value;
};

// Only `degrees` may be a list.
List read_graph_argument(Names& names, std::string_view name, const Word& text) {
  constexpr std::string_view key = "a random graph";
  if (name != "degrees") return {.values = {names.read_part(key, text, allows_draws, nullptr)}};
  // A table's name stands for a list only as the whole argument of a call, so it needs the bracket that ends one.
  const std::string closed = std::string(text.text) + ")";
  Word argument = text;
  argument.text = closed;
  List list;
  Speech(names, key, allows_draws, nullptr).parse(argument, [&](Parsing& parsing) {
    list = parsing.value_or_list();
    parsing.words().expect(")");
  });
  if (list.shape.size() > 1) throw WordError(text, "`degrees` needs a number, a draw or a list, and this has rows.");
  return list;
}

// Returns false when the arguments are not those of the form.
bool take_form(const RandomForm& form, std::span<const GraphArgument> given, Net::StartingGraph& graph) {
  graph.family = form.family;
  graph.arguments.clear();
  std::size_t used = 0;
  for (const auto& [name, usual] : form.arguments) {
    const auto found = std::ranges::find(given, name, &GraphArgument::name);
    if (found == given.end()) {
      if (!usual) return false;
      graph.arguments.emplace_back(*usual);
      continue;
    }
    ++used;
    graph.arguments.insert(graph.arguments.end(), found->value.values.begin(), found->value.values.end());
    if (!found->value.shape.empty()) graph.family = GraphFamily::configuration_model_of_list;
  }
  return used == given.size();
}

void read_random_form(Names& names, std::string_view text, Net::StartingGraph& graph) {
  Lexer words(text);
  const Word name = words.expect_name("a random graph");
  std::vector<GraphArgument> given;
  for (bool open = words.accept("("); open && !words.accept(")"); words.accept(",")) {
    const Word argument = words.take();
    if (argument.kind != Word::Kind::name || !words.accept("=")) refuse_random_form(name);
    given.push_back({argument.text, read_graph_argument(names, argument.text, argument_text(words, text))});
  }
  if (words.peek().kind != Word::Kind::end) words.unexpected("the end");
  for (const RandomForm& form : random_forms()) {
    if (form.name == name.text && take_form(form, given, graph)) return;
  }
  refuse_random_form(name);
}

// Whether nodes that are next in order are likelier than others to be linked.
bool is_lattice(const Net::StartingGraph& graph) {
  return graph.family == GraphFamily::grid ||
         (graph.family == GraphFamily::watts_strogatz && !graph.arguments[1].is(1));
}

// The places that start with tokens which the link can join.
std::vector<std::string_view> places_on_graph(const Net& net, const Net::Link& link) {
  const auto fits = [&](TypeId type) { return net.is_a(type, link.between[0]); };
  std::vector<std::string_view> places;
  for (const Net::Place& place : net.places) {
    const bool has_some =
        place.table ? std::ranges::any_of(place.table->types, fits) : fits(place.type) && !place.tokens.is(0);
    if (has_some) places.push_back(place.name);
  }
  return places;
}

void warn_of_placement(const Names& names, const Link& written, const Net::Link& link) {
  const std::vector<std::string_view> places = places_on_graph(names.net(), link);
  if (places.size() < 2) return;
  names.warn({"link", link.name}, written.random,
             fmt::format("tokens are laid on this graph in order, so those that start in \"{}\" sit side by side. Add "
                         "placement = \"random\" to scatter them, or placement = \"in order\" if that is meant.",
                         places[0]));
}

}  // namespace

void read_random_graph(Names& names, const Link& written, const Net::Link& link, Net::StartingGraph& graph) {
  const Owner owner{"link", link.name};
  if (written.random)
    names.reading(owner, written.random, [&] { read_random_form(names, written.random.text, graph); });
  if (!written.placement) {
    if (is_lattice(graph)) warn_of_placement(names, written, link);
    return;
  }
  constexpr std::array<std::string_view, 2> placements{"in order", "random"};
  graph.is_placed_at_random = one_of(names.net().source.get(), written.placement, "placement", placements) == 1;
  if (graph.is_placed_at_random && !written.random) {
    names.refuse(owner, written.placement,
                 "`placement` lays tokens on a `random` graph. Listed links name their own tokens, so leave it out.");
  }
}

}  // namespace clepsydra
