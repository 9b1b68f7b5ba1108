// The project files of the GreatSPN editor.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "clepsydra/formats/nets/coloured/greatspn_formula.hpp"
#include "clepsydra/formats/nets/net_choice.hpp"
#include "clepsydra/formats/nets/pnpro.hpp"
#include "clepsydra/formats/nets/readers.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

using pugi::xml_node;
using Wanted = ForeignFormulas::Wanted;

std::vector<NetBuilder::Node> nodes_of(const XmlFile& file, xml_node net, const char* kind) {
  std::vector<NetBuilder::Node> found;
  for (const xml_node node : net.child("nodes").children(kind))
    found.push_back({.id = node.attribute("name").value(), .position = file.position(node)});
  return found;
}

class Reader {
 public:
  Reader(const XmlFile& file, xml_node page)
      : file_(file),
        page_(page),
        net_(file.source(), nodes_of(file, page, "place"), nodes_of(file, page, "transition")),
        formulas_(net_),
        colours_(net_),
        declared_(formulas_, colours_),
        bindings_(net_.model().transitions.size()) {}

  Model read() {
    Model& model = net_.model();
    model.name = page_.attribute("name").value();
    const xml_node nodes = page_.child("nodes");
    read_constants(nodes);
    declared_.read(file_, nodes);
    read_coloured_constants(nodes);
    std::size_t index = 0;
    for (const xml_node node : nodes.children("place")) read_place(node, index++);
    index = 0;
    for (const xml_node node : nodes.children("transition")) read_transition(node, index++);
    for (const xml_node arc : page_.child("edges").children("arc")) read_arc(arc);
    for (std::size_t i = 0; i < bindings_.size(); ++i) colours_.bind(model.transitions[i], bindings_[i]);
    pnpro::read_measures(file_, declared_);
    return net_.finish();
  }

 private:
  Text text_of(xml_node node, const char* key) const {
    return {std::string(trimmed(node.attribute(key).value())), file_.position(node)};
  }

  // Only a formula of a transition, which has a binding, may read variables.
  Formula formula(xml_node node, const char* key, const char* otherwise, Wanted wanted = Wanted::real,
                  Binding* binding = nullptr) {
    const Text text = text_of(node, key);
    if (!text) return {otherwise, text.position};
    return {colours_.text(read_greatspn_formula(declared_, binding, text, wanted)), text.position};
  }

  static bool is_coloured(xml_node node) { return !trimmed(node.attribute("domain").value()).empty(); }

  static bool is_constant(xml_node node) { return local_name(node) == "template" || local_name(node) == "constant"; }

  void read_constants(xml_node nodes) {
    std::vector<std::pair<xml_node, std::string>> declared;
    for (const xml_node node : nodes.children()) {
      const bool is_template = local_name(node) == "template";
      if (!is_constant(node) || is_coloured(node)) continue;
      const bool is_whole = std::string_view(node.attribute(is_template ? "type" : "consttype").value()) == "INTEGER";
      declared.emplace_back(node,
                            formulas_.declare_constant(node.attribute("name").value(), is_whole, file_.position(node)));
    }
    for (const auto& [node, name] : declared) {
      const bool is_whole = std::string_view(node.attribute("consttype").value()) == "INTEGER";
      const Formula value = local_name(node) == "template"
                                ? template_value(node, name)
                                : formula(node, "value", "", is_whole ? Wanted::whole : Wanted::real);
      net_.model().parameters.push_back({{name, file_.position(node)}, value});
    }
  }

  // A constant that is a multiset is written out wherever it is named.
  void read_coloured_constants(xml_node nodes) {
    for (const xml_node node : nodes.children()) {
      if (!is_constant(node) || !is_coloured(node)) continue;
      const Text value = local_name(node) == "template" ? template_text(node) : text_of(node, "value");
      declared_.add_constant(node.attribute("name").value(), {declared_.domain(text_of(node, "domain")), value});
    }
  }

  // The value that the project's measures solve for, or else the one that the editor used last.
  Text template_text(xml_node node) const {
    const xml_node measures =
        file_.root().find_child_by_attribute("measures", "gspn-name", page_.attribute("name").value());
    const xml_node assignment =
        measures.child("assignments").find_child_by_attribute("varname", node.attribute("name").value());
    const Text assigned = text_of(assignment, "single-val");
    return assigned ? assigned : text_of(node, "last-binding");
  }

  Formula template_value(xml_node node, const std::string& name) {
    const Text text = template_text(node);
    Formula value = formulas_.read(text.text, text.position);
    if (value) return value;
    net_.warn(
        fmt::format("The file gives the template \"{0}\" no value. It is 1 unless set, as with --set {0}=5.", name));
    return 1;
  }

  void read_place(xml_node node, std::size_t index) {
    Place& place = net_.model().places[index];
    if (std::string_view(node.attribute("type").value()) == "CONTINUOUS")
      file_.refuse(node, fmt::format("place \"{}\": GreatSPN's fluid places are not supported.", place.name.text));
    if (!is_coloured(node)) {
      place.tokens = formula(node, "marking", "0", Wanted::whole);
      return;
    }
    const ColourDomain domain = declared_.domain_of_place(place);
    const Text marking = text_of(node, "marking");
    const bool is_empty = !marking || marking.text == "0";
    mark_place(colours_, index,
               is_empty ? Multiset{domain} : read_greatspn_multiset(declared_, nullptr, marking, domain));
  }

  void read_transition(xml_node node, std::size_t index) {
    Transition& transition = net_.model().transitions[index];
    Binding& binding = bindings_[index];
    const std::string_view type = node.attribute("type").value();
    if (const Text guard = text_of(node, "guard")) {
      const Expr condition = read_greatspn_formula(declared_, &binding, guard, Wanted::whole);
      binding.conditions.push_back(condition);
    }
    if (type == "IMM") {
      net_.set_choice(transition, formula(node, "weight", "", Wanted::real, &binding),
                      formula(node, "priority", "", Wanted::whole, &binding));
    } else if (type == "EXP") {
      read_exponential(node, transition, binding);
    } else if (type == "GEN" || type == "DET") {
      Text density = text_of(node, "delay");
      if (!density) density.text = "I[1]";
      transition.delay = pnpro::delay_with_density(declared_, binding, transition, density);
    } else {
      file_.refuse(node,
                   fmt::format("transition \"{}\": the type \"{}\" is not supported. The types are EXP, IMM and GEN.",
                               transition.name.text, type));
    }
  }

  // Whether it is a number, or the name of a real constant or template.
  bool is_plain_rate(std::string_view rate) const {
    const xml_node named = page_.child("nodes").find_child_by_attribute("name", std::string(rate).c_str());
    const std::string_view type = named.attribute(local_name(named) == "template" ? "type" : "consttype").value();
    return named.empty() ? rate.empty() || plain_number(rate) : type != "INTEGER";
  }

  // Its `delay` is a rate. The editor hands any rate that is not plain to the solvers as a function of the marking,
  // with one server whatever `nservers` says (GreatSpnFormat.exportGspn). A rate that reads only colours is
  // plain once the editor has unfolded the net (Unfolding.unfoldRecursively).
  void read_exponential(xml_node node, Transition& transition, Binding& binding) {
    const std::size_t mentions_before = binding.mentions;
    transition.rate = net_.as_parameter(transition, "rate", formula(node, "delay", "1", Wanted::real, &binding));
    const bool reads_colours = binding.mentions > mentions_before;
    const Formula servers = formula(node, "nservers", "inf", Wanted::whole, &binding);
    if (servers.text == "1") return;
    const std::string_view rate = trimmed(node.attribute("delay").value());
    const bool reads_marking = rate.find('#') != std::string_view::npos;
    if (is_plain_rate(rate) || (reads_colours && !reads_marking)) {
      transition.servers = servers.text == "inf" ? Formula("infinite") : servers;
      return;
    }
    // A rate that reads the marking, with the servers left at their default, is meant as the whole rate.
    if (servers.text == "inf" && reads_marking) return;
    net_.warn(
        fmt::format("transition \"{}\" has one server, as it has in GreatSPN's solvers, because its rate is neither a "
                    "number nor a real constant. For more servers, make the rate a real constant, or multiply it by "
                    "the number that are busy and set the servers to 1.",
                    transition.name.text));
  }

  // Early files say `type` and `multiplicity`.
  void read_arc(xml_node arc) {
    constexpr std::array<std::string_view, 3> kinds{"INPUT", "OUTPUT", "INHIBITOR"};
    const Text kind(arc.attribute("kind").as_string(arc.attribute("type").value()), file_.position(arc));
    const bool inhibits = kinds.at(one_of(file_.source().get(), kind, "kind of arc", kinds)) == "INHIBITOR";
    const ArcKind our_kind = inhibits ? ArcKind::inhibitor : ArcKind::normal;
    const std::string from = arc.attribute("tail").value(), to = arc.attribute("head").value();
    const char* key = arc.attribute("mult").empty() ? "multiplicity" : "mult";
    const NetBuilder::Ends ends = net_.ends_of(from, to, kind.position);
    Binding& binding = bindings_[ends.transition];
    const ColourDomain domain = declared_.domain_of_place(net_.model().places[ends.place]);
    if (domain.empty()) return net_.add_arc(from, to, our_kind, formula(arc, key, "1", Wanted::whole, &binding));
    if (!text_of(arc, key)) {
      file_.refuse(arc,
                   fmt::format("the arc from \"{}\" to \"{}\" has a coloured place, so it needs a `mult` such as <x>.",
                               from, to));
    }
    const Multiset tokens = read_greatspn_multiset(declared_, &binding, text_of(arc, key), domain);
    add_coloured_arc(colours_, {from, to, our_kind, kind.position}, tokens, binding);
  }

  const XmlFile& file_;
  xml_node page_;
  NetBuilder net_;
  ForeignFormulas formulas_;
  Colours colours_;
  GreatSpnColours declared_;
  std::vector<Binding> bindings_;  // by transition
};

// The editor works these pages out from other nets each time, and the file does not hold the result.
void refuse_composed_net(const XmlFile& file, std::string_view net) {
  for (const char* kind : {"algebra", "multinet", "unfolding"}) {
    const xml_node page = file.root().find_child_by_attribute(kind, "name", std::string(net).c_str());
    if (page.empty()) continue;
    file.refuse(page,
                fmt::format("\"{}\" is a page of the kind <{}>, which GreatSPN makes from other nets, and that is "
                            "not supported. Save its result in the editor as a net of its own.",
                            net, kind));
  }
}

// The positions of the nets that the project's measures name, in their order.
std::vector<std::size_t> measured_nets(const XmlFile& file, const std::vector<std::string>& names) {
  std::vector<std::size_t> found;
  for (const xml_node measures : file.root().children("measures")) {
    const auto named = std::ranges::find(names, std::string(measures.attribute("gspn-name").value()));
    const auto position = static_cast<std::size_t>(named - names.begin());
    if (named != names.end() && std::ranges::count(found, position) == 0) found.push_back(position);
  }
  return found;
}

}  // namespace

Model read_pnpro(const XmlFile& file, std::string_view net) {
  std::vector<xml_node> pages;
  std::vector<std::string> names;
  for (const xml_node page : file.root().children("gspn")) {
    pages.push_back(page);
    names.emplace_back(page.attribute("name").value());
  }
  if (pages.empty()) file.refuse(file.root(), "this project holds no <gspn> net.");
  if (!net.empty()) {
    refuse_composed_net(file, net);
    return Reader(file, pages[net_named(file, names, net)]).read();
  }
  const std::vector<std::size_t> measured = measured_nets(file, names);
  const std::size_t chosen = measured.empty() ? 0 : measured[0];
  Model model = Reader(file, pages[chosen]).read();
  if (measured.size() != 1) warn_of_other_nets(model, names, chosen);
  return model;
}

}  // namespace clepsydra
