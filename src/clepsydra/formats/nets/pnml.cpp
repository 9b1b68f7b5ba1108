// The structure of a net in PNML (ISO/IEC 15909-2) and its dialects.
#include "clepsydra/formats/nets/pnml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/formats/nets/coloured/symmetric_net.hpp"
#include "clepsydra/formats/nets/net_choice.hpp"
#include "clepsydra/formats/nets/readers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace pnml {

using pugi::xml_node;

xml_node child(xml_node node, std::string_view name) {
  const auto has_name = [&](xml_node other) { return local_name(other) == name; };
  const xml_node found = node.find_child(has_name);
  return found.empty() ? tool_specific(node, our_tool).find_child(has_name) : found;
}

xml_node tool_specific(xml_node node, const char* tool) { return node.find_child_by_attribute("tool", tool); }

std::string label(xml_node node, const char* name) {
  if (const pugi::xml_attribute attribute = node.attribute(name)) return attribute.value();
  const xml_node holder = child(node, name);
  for (const std::string_view inner : {"text", "value"}) {
    if (const xml_node found = child(holder, inner)) return found.text().get();
  }
  return holder.attribute("value").as_string(holder.text().get());
}

bool has_infinite_servers(xml_node transition) {
  return folded(label(transition, "timed")) != "false" && folded(label(transition, "infiniteServer")) == "true";
}

namespace {

constexpr std::array<std::pair<std::string_view, ArcKind>, 12> arc_kinds{{{"", ArcKind::normal},
                                                                          {"normal", ArcKind::normal},
                                                                          {"regular", ArcKind::normal},
                                                                          {"timed", ArcKind::normal},
                                                                          {"transport", ArcKind::normal},
                                                                          {"inhibit", ArcKind::inhibitor},
                                                                          {"inhibitor", ArcKind::inhibitor},
                                                                          {"inhibition", ArcKind::inhibitor},
                                                                          {"tapnInhibitor", ArcKind::inhibitor},
                                                                          {"test", ArcKind::test},
                                                                          {"read", ArcKind::test},
                                                                          {"reset", ArcKind::reset}}};

void collect(xml_node page, Elements& found) {
  for (const xml_node node : page.children()) {
    const std::string_view name = local_name(node);
    if (name == "page" || name == "net" || node.attribute("tool").value() == std::string_view(our_tool))
      collect(node, found);
    if (name == "place") found.places.push_back(node);
    if (name == "transition") found.transitions.push_back(node);
    if (name == "arc" || name.ends_with("Arc")) found.arcs.push_back(node);
    if (name.starts_with("reference")) found.references.push_back(node);
    if (name == "definition") found.definitions.push_back(node);
    if (name == "declaration") found.declarations.push_back(node);
  }
}

[[noreturn]] void refuse_colour(const XmlFile& file, xml_node node, std::string_view tool) {
  file.refuse(node, fmt::format("{} \"{}\": coloured nets in {}'s own dialect are not supported. Write it as a "
                                "symmetric net in ISO's PNML, or unfold it.",
                                local_name(node), node.attribute("id").value(), tool));
}

// TAPAAL writes the labels of a coloured net even for plain tokens, and says apart whether it is one.
pugi::xml_attribute tapaal_has_colours(const XmlFile& file) {
  return child(file.root(), "feature").attribute("isColored");
}

bool is_symmetric(const XmlFile& file, const Elements& elements) {
  if (!tapaal_has_colours(file).empty()) return false;
  const auto any_has = [](const std::vector<xml_node>& nodes, std::string_view name) {
    return std::ranges::any_of(nodes, [&](xml_node node) { return !child(node, name).empty(); });
  };
  const auto has_sort = [](xml_node place) { return !child(child(place, "type"), "structure").empty(); };
  return std::ranges::any_of(elements.places, has_sort) || any_has(elements.places, "hlinitialMarking") ||
         any_has(elements.arcs, "hlinscription") || any_has(elements.transitions, "condition");
}

// These checks come first, since such nets break the rules of plain ones in misleading ways.
void refuse_other_kinds(const XmlFile& file, const Elements& elements) {
  if (tapaal_has_colours(file).as_bool()) refuse_colour(file, elements.net, "TAPAAL");
  for (const auto* nodes : {&elements.places, &elements.transitions, &elements.arcs}) {
    for (const xml_node node : *nodes) {
      if (const std::string guard = label(node, "guard"); !guard.empty() && guard != "true")
        file.refuse(node, fmt::format("transition \"{}\": guards on data are not supported.", label(node, "id")));
      if (label(tool_specific(node, "WoPeD"), "subprocess") == "true")
        file.refuse(node, fmt::format("transition \"{}\": WoPeD's subprocesses are not supported.", label(node, "id")));
    }
  }
}

std::vector<NetBuilder::Node> nodes_of(const XmlFile& file, const std::vector<xml_node>& elements) {
  std::vector<NetBuilder::Node> found;
  found.reserve(elements.size());
  for (const xml_node node : elements)
    found.push_back({node.attribute("id").value(), label(node, "name"), file.position(node)});
  return found;
}

std::string name_of(xml_node net) {
  const std::string name = label(net, "name");
  return name.empty() ? net.attribute("id").value() : name;
}

std::string without_spaces(std::string text) {
  std::erase(text, ' ');
  return text;
}

class Reader {
 public:
  Reader(const XmlFile& file, const Elements& elements)
      : file_(file),
        elements_(elements),
        net_(file.source(), nodes_of(file, elements.places), nodes_of(file, elements.transitions)),
        formulas_(net_) {}

  Model read() {
    Model& model = net_.model();
    model.name = name_of(elements_.net);
    read_references();
    read_constants();
    for (std::size_t i = 0; i < elements_.places.size(); ++i) read_place(elements_.places[i], model.places[i]);
    if (is_symmetric(file_, elements_)) symmetric_.emplace(file_, elements_, net_);
    for (const xml_node arc : elements_.arcs) read_arc(arc);
    if (symmetric_) symmetric_->read_transitions();
    read_activities();
    read_timing(file_, elements_, formulas_, net_);
    return net_.finish();
  }

 private:
  void read_references() {
    std::unordered_map<std::string, std::string> targets;
    for (const xml_node node : elements_.references) targets[label(node, "id")] = label(node, "ref");
    for (const xml_node node : elements_.references) {
      std::string& target = targets[label(node, "id")];
      for (std::size_t steps = 0; targets.contains(target); target = targets[target]) {
        if (++steps > targets.size()) file_.refuse(node, "this reference leads round a cycle.");
      }
      net_.add_alias(label(node, "id"), target, file_.position(node));
    }
  }

  // PIPE's definitions and TAPAAL's constants.
  void read_constants() {
    std::vector<xml_node> nodes = elements_.definitions;
    for (const xml_node constant : file_.root().children("constant")) nodes.push_back(constant);
    std::vector<Text> names;
    for (const xml_node node : nodes) {
      const std::string id = node.attribute("name").as_string(node.attribute("id").value());
      names.emplace_back(formulas_.declare_constant(id, false, file_.position(node)), file_.position(node));
    }
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const std::string text = nodes[i].attribute("expression").as_string(nodes[i].attribute("value").value());
      const Formula value = formulas_.read(text, names[i].position);
      if (text.find('#') == std::string::npos) {
        net_.model().parameters.push_back({names[i], value});
      } else {
        net_.model().measures.push_back({names[i], value});
      }
    }
  }

  // PIPE and Storm write a count as "Default,2", with a pair for each colour.
  Formula count(xml_node node, const std::string& text) {
    std::vector<std::string> parts(1);
    int depth = 0;
    for (const char letter : text) {
      depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
      if (letter == ',' && depth == 0) {
        parts.emplace_back();
      } else {
        parts.back() += letter;
      }
    }
    if (parts.size() == 1) return formulas_.read(text, file_.position(node));
    Formula found("0", file_.position(node));
    if (parts.size() % 2 != 0 || !std::isnan(number_in_text(parts[0])))
      file_.refuse(node, fmt::format("cannot read \"{}\" as a count.", text));
    for (std::size_t i = 0; i < parts.size(); i += 2) {
      if (number_in_text(without_spaces(parts[i + 1])) == 0) continue;
      if (colour_.empty()) colour_ = without_spaces(parts[i]);
      if (colour_ != without_spaces(parts[i])) refuse_colour(file_, node, "PIPE");
      found = formulas_.read(parts[i + 1], found.position);
    }
    return found;
  }

  [[noreturn]] void refuse_age(xml_node node, const std::string& rule) const {
    file_.refuse(node, fmt::format("{} \"{}\": TAPAAL's rules on the age of tokens, such as \"{}\", are not supported.",
                                   local_name(node), label(node, "id"), rule));
  }

  void read_place(xml_node node, Place& place) {
    place.tokens = count(node, label(node, "initialMarking"));
    // No limit is 0 to PIPE and -1 to Storm.
    const Formula capacity = count(node, label(node, "capacity"));
    if (capacity && !(number_in_text(capacity.text) <= 0)) place.capacity = capacity;
    const std::string invariant = label(node, "invariant");
    if (!invariant.empty() && without_spaces(invariant) != "<inf") refuse_age(node, invariant);
  }

  ArcKind kind_of(xml_node arc) const {
    if (local_name(arc) == "inhibitorArc") return ArcKind::inhibitor;
    std::string word = label(arc, "type");
    if (word.empty()) word = label(arc, "arctype");
    for (const auto& [spelling, kind] : arc_kinds) {
      if (word == spelling) return kind;
    }
    file_.refuse(arc, fmt::format("arc \"{}\": arcs of the type \"{}\" are not supported.", label(arc, "id"), word));
  }

  // Whether PIPE wrote the arc, with a weight that may not be a whole number from 1 up. No other tool has weights that
  // read the marking. Storm writes counts as PIPE does, but declares no <token>.
  bool has_weight_of_pipe(xml_node arc, const Formula& weight) const {
    if (label(arc, "inscription").find('#') != std::string::npos) return true;
    return number_in_text(weight.text) == 0 && !child(elements_.net, "token").empty();
  }

  // In PIPECore an input arc needs a token in its place even when its weight is 0, and it needs the whole of a weight
  // with a fraction (InboundNormalArc.canFire). Firing drops that fraction (PetriNetAnimationLogic.getFiredState).
  // A weight below 1 leaves none of infinite servers busy (DiscreteTransition.getEnablingDegree).
  void follow_pipe(const std::string& source, const std::string& target, Formula& weight) {
    const std::string exact = weight.text;
    const bool may_have_fraction = exact.find_first_of("/.") != std::string::npos;
    if (may_have_fraction) weight.text = fmt::format("floor({})", exact);
    const Place* place = net_.find_place(source);
    const std::optional<std::size_t> taker = net_.find_transition(target);
    if (place == nullptr || !taker) return;

    Transition& transition = net_.model().transitions[*taker];
    const std::string count = spelled(place->name.text);
    add_to_guard(transition, count + " > 0");
    if (may_have_fraction) add_to_guard(transition, fmt::format("{} >= {}", count, exact));
    if (has_infinite_servers(elements_.transitions[*taker])) add_to_guard(transition, exact + " >= 1");
  }

  void read_arc(xml_node arc) {
    std::string inscription = label(arc, "inscription");
    if (inscription.starts_with('[') || (inscription.starts_with('(') && !arc.attribute("inscription").empty())) {
      if (!without_spaces(inscription).starts_with("[0,inf)")) refuse_age(arc, inscription);
      inscription.clear();
    }
    Formula weight = count(arc, arc.attribute("weight").as_string(inscription.c_str()));
    const ArcKind kind = kind_of(arc);
    // PIPE 5 leaves an inhibitor's weight out, or at 0.
    if (kind == ArcKind::inhibitor && weight.text == "0") weight.text = "1";
    const std::string source = label(arc, "source"), target = label(arc, "target"), through = label(arc, "transition");
    if (kind == ArcKind::inhibitor && net_.is_place(target) && !net_.is_place(source))
      file_.refuse(arc, fmt::format("arc \"{}\": an inhibitor arc must start at a place.", label(arc, "id")));
    if (symmetric_ && symmetric_->read_arc(arc, kind)) return;
    if (kind == ArcKind::normal && has_weight_of_pipe(arc, weight)) follow_pipe(source, target, weight);
    net_.add_arc(source, through.empty() ? target : through, kind, weight);
    if (!through.empty()) net_.add_arc(through, target, kind, weight);
  }

  // A log calls a transition by its label. That needs saying only if some are silent or share a label.
  void read_activities() {
    std::vector<Transition>& transitions = net_.model().transitions;
    std::vector<std::string> activities;
    bool needed = false;
    for (std::size_t i = 0; i < transitions.size(); ++i) {
      const xml_node node = elements_.transitions[i];
      const xml_node invisible = tool_specific(node, "StochasticPetriNet").find_child_by_attribute("key", "invisible");
      const bool silent = label(tool_specific(node, "ProM"), "activity") == "$invisible$" || invisible.text().as_bool();
      const std::string name = label(node, "name");
      activities.push_back(silent ? "" : name.empty() ? transitions[i].name.text : name);
      needed = needed || activities[i] != transitions[i].name.text;
    }
    for (std::size_t i = 0; needed && i < transitions.size(); ++i) transitions[i].activity = activities[i];
  }

  const XmlFile& file_;
  const Elements& elements_;
  NetBuilder net_;
  ForeignFormulas formulas_;
  std::string colour_;
  std::optional<SymmetricNet> symmetric_;
};

}  // namespace
}  // namespace pnml

Model read_pnml(const XmlFile& file, std::string_view net) {
  std::vector<pugi::xml_node> nets;
  for (const pugi::xml_node node : file.root().children()) {
    if (local_name(node) == "net" && node.attribute("active").as_bool(true)) nets.push_back(node);
  }
  if (nets.empty()) file.refuse(file.root(), "this PNML file holds no <net>.");
  if (nets.size() > 1 && !nets[1].attribute("active").empty())
    file.refuse(nets[1], "a TAPAAL net of several components is not supported. Export it from TAPAAL as PNML.");
  // An id serves where the names do not tell the nets apart.
  std::vector<std::string> names(nets.size());
  std::ranges::transform(nets, names.begin(), pnml::name_of);
  const std::vector<std::string> labels = names;
  for (std::size_t i = 0; i < nets.size(); ++i) {
    const std::string id = nets[i].attribute("id").value();
    const bool is_shared = std::ranges::count(labels, labels[i]) > 1;
    if (is_shared || (!net.empty() && id == net)) names[i] = id;
  }
  const std::size_t chosen = net.empty() ? 0 : net_named(file, names, net);
  pnml::Elements elements{nets[chosen]};
  pnml::collect(nets[chosen], elements);
  pnml::refuse_other_kinds(file, elements);
  Model model = pnml::Reader(file, elements).read();
  if (net.empty()) warn_of_other_nets(model, names, chosen);
  return model;
}

}  // namespace clepsydra
