// go-pflow's JSON. One schema keys nodes by id and has arcs from `source` to `target`; the other lists nodes with an
// `id` and has arcs `from` and `to`.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/formats/nets/net_builder.hpp"
#include "clepsydra/formats/nets/readers.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using Json = nlohmann::ordered_json;

// The parser keeps no positions, so one pass finds the line of each item of the top-level lists. It also checks the
// depth, since copying a value recurses.
class Outline {
 public:
  explicit Outline(const Source& source) {
    const std::string& text = source.text;
    Position position{.line = 1};
    std::string_view last_string;
    std::vector<Position>* items = nullptr;
    int depth = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
      const char letter = text[at];
      if (letter == '\n') ++position.line;
      if (letter == '}' || letter == ']') --depth;
      if (letter == '"') {
        const std::size_t start = ++at;
        while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
        last_string = std::string_view(text).substr(start, at - start);
      }
      if (letter != '{' && letter != '[') continue;
      if (++depth > limits::xml_depth)
        refuse(&source, position, fmt::format("this value is nested deeper than the limit of {}.", limits::xml_depth));
      if (depth == 2) items = &lists_[std::string(last_string)];
      if (depth == 3) items->push_back(position);
    }
  }

  Position position(const std::string& list, std::size_t item) const {
    const auto found = lists_.find(list);
    return found != lists_.end() && item < found->second.size() ? found->second[item] : Position{.line = 1};
  }

 private:
  std::unordered_map<std::string, std::vector<Position>> lists_;
};

const Json& member(const Json& object, const std::string& key) {
  static const Json absent;
  const auto found = object.find(key);
  return found == object.end() ? absent : *found;
}

std::string text_of(const Json& object, const std::string& key) {
  const Json& value = member(object, key);
  return value.is_string() ? value.get<std::string>() : "";
}

struct Item {
  std::string_view kind;
  std::string id;
  const Json& keys;
  Position position;
};

class Reader {
 public:
  Reader(const std::shared_ptr<const Source>& source, const Outline& outline, const Json& root)
      : source_(*source),
        outline_(outline),
        root_(root),
        places_(items("places", "place")),
        transitions_(items("transitions", "transition")),
        net_(source, nodes(places_), nodes(transitions_)) {}

  Model read() {
    Model& model = net_.model();
    model.name = text_of(root_, "name");
    model.description = text_of(root_, "description");
    for (std::size_t i = 0; i < places_.size(); ++i) read_place(places_[i], model.places[i]);
    for (const Item& arc : items("arcs", "arc")) read_arc(arc);
    const Json& solver = member(member(root_, "simulation"), "solver");
    bool has_rates = false;
    for (std::size_t i = 0; i < transitions_.size(); ++i) {
      const Item& item = transitions_[i];
      if (!text_of(item.keys, "guard").empty()) refuse(item, "guards on data are not supported.");
      // go-pflow cannot tell a transition's own rate of 0 from none.
      const double own = number(item, member(item.keys, "rate"), 0);
      const Json& stated = member(member(solver, "rates"), item.id);
      has_rates = has_rates || own != 0 || !stated.is_null();
      set_rate(i, number(item, stated, own == 0 ? 1 : own));
      if (item.keys.contains("duration")) net_.warn("A transition's `duration` is a target, and is not simulated.");
    }
    if (!has_rates)
      net_.warn(
          "The file has no rates, so each transition has mass action at rate 1. Change one with --set "
          "NAME_rate=VALUE.");
    const Json& span = member(solver, "tspan");
    if (span.is_array() && span.size() == 2 && span[0].is_number() && span[1].is_number() && span[0] < span[1])
      model.run.until = span[1].get<double>() - span[0].get<double>();
    return net_.finish();
  }

 private:
  [[noreturn]] void refuse(const Item& item, std::string_view message) const {
    clepsydra::refuse(&source_, item.position, fmt::format("{} \"{}\": {}", item.kind, item.id, message));
  }

  std::vector<Item> items(const std::string& key, std::string_view kind) const {
    const Json& list = member(root_, key);
    if (!list.is_structured() && (key == "places" || !list.is_null()))
      clepsydra::refuse(&source_, {.line = 1},
                        fmt::format("this JSON is not a go-pflow net: it lists no \"{}\".", key));
    std::vector<Item> found;
    for (auto entry = list.begin(); entry != list.end(); ++entry) {
      const std::string id = list.is_object() ? entry.key() : text_of(*entry, "id");
      found.push_back({kind, id, *entry, outline_.position(key, found.size())});
      if (!entry->is_object()) refuse(found.back(), "it must be an object, in { }.");
    }
    return found;
  }

  static std::vector<NetBuilder::Node> nodes(const std::vector<Item>& items) {
    std::vector<NetBuilder::Node> found;
    found.reserve(items.size());
    for (const Item& item : items) found.push_back({.id = item.id, .position = item.position});
    return found;
  }

  // A count is a number, or a list with a number for each colour.
  double number(const Item& item, const Json& value, double otherwise) const {
    if (value.is_array() && value.size() > 1)
      refuse(item, "coloured nets are not supported. Give each colour its own places.");
    if (value.is_array()) return value.empty() ? otherwise : number(item, value[0], otherwise);
    if (!value.is_number() && !value.is_null())
      refuse(item, fmt::format("expected a number, not {:.80}.", value.dump()));
    return value.is_null() ? otherwise : value.get<double>();
  }

  void read_place(const Item& item, Place& place) const {
    if (text_of(item.keys, "kind") == "data") refuse(item, "places that hold data are not supported.");
    place.tokens = {number(item, member(item.keys, "initial"), 0), item.position};
    if (const double capacity = number(item, member(item.keys, "capacity"), 0); capacity != 0)
      place.capacity = {capacity, item.position};
  }

  void read_arc(Item arc) {
    const bool listed = arc.keys.contains("from");
    const std::string from = text_of(arc.keys, listed ? "from" : "source");
    const std::string to = text_of(arc.keys, listed ? "to" : "target");
    arc.id = fmt::format("{} -> {}", from, to);
    const std::string type = listed ? text_of(arc.keys, "type") : "";
    if (!type.empty() && type != "inhibitor")
      refuse(arc, fmt::format("arcs of the type \"{}\" are not supported.", type));
    double weight = number(arc, member(arc.keys, "weight"), 1);
    if (listed && weight == 0) weight = 1;
    const bool inhibits = type == "inhibitor" || member(arc.keys, "inhibitTransition") == true;
    if (inhibits && net_.is_place(to) && !net_.is_place(from)) refuse(arc, "an inhibitor arc must start at a place.");
    if (inhibits && weight != 1)
      net_.warn("As in go-pflow, one token is enough for an inhibitor arc, whatever its weight.");
    net_.add_arc(from, to, inhibits ? ArcKind::inhibitor : ArcKind::normal, {inhibits ? 1 : weight, arc.position});
  }

  // go-pflow multiplies by each input's count once, whatever the arc's weight.
  void set_rate(std::size_t index, double value) {
    Transition& transition = net_.model().transitions[index];
    Formula rate = net_.as_parameter(transition, "rate", value);
    const std::vector<WeightedName>& inputs = net_.inputs(index);
    if (std::ranges::all_of(inputs, [](const WeightedName& input) { return input.weight == "1"; })) {
      transition.mass_action = std::move(rate);
      return;
    }
    for (const WeightedName& input : inputs) rate.text += " * " + spelled(input.name);
    transition.rate = std::move(rate);
  }

  const Source& source_;
  const Outline& outline_;
  const Json& root_;
  std::vector<Item> places_, transitions_;
  NetBuilder net_;
};

Json parsed(const Source& source) try { return Json::parse(source.text); } catch (const Json::exception& error) {
  const auto* fault = dynamic_cast<const Json::parse_error*>(&error);
  const std::string_view before = std::string_view(source.text).substr(0, fault == nullptr ? 0 : fault->byte - 1);
  const std::string_view message = error.what();
  refuse(&source, {.line = static_cast<std::uint32_t>(std::ranges::count(before, '\n') + 1)},
         printable(fmt::format("this is not valid JSON:{:.200}.",
                               message.substr(message.find_first_of(fault == nullptr ? "]" : ":") + 1))));
}

}  // namespace

Model read_pflow(const std::shared_ptr<const Source>& source) {
  const Outline outline(*source);
  const Json root = parsed(*source);
  return Reader(source, outline, root).read();
}

}  // namespace clepsydra
