// An ISO place/transition net. Timing takes the labels of PIPE and Storm, and TINA's for intervals. The dialect says
// where those labels stand.
#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/formats/export/losses.hpp"
#include "clepsydra/formats/export/writers.hpp"
#include "clepsydra/formats/expression_text.hpp"
#include "clepsydra/formats/nets/pnml.hpp"
#include "clepsydra/formats/xml.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using pugi::xml_node;

std::vector<std::string> marking_words(const Net& net) {
  std::vector<std::string> words;
  words.reserve(net.places.size());
  for (std::size_t i = 0; i < net.places.size(); ++i) words.push_back(fmt::format("#(p{})", i));
  return words;
}

void add_label(xml_node node, const char* name, const char* holder, const std::string& text) {
  node.append_child(name).append_child(holder).text() = printable(text).c_str();
}

class Writer {
 public:
  Writer(const Net& net, PnmlDialect dialect)
      : net_(net), dialect_(dialect), values_(first_values(net)), losses_("PNML", net), text_(marking_words(net)) {}

  Exported write() {
    pugi::xml_document document;
    xml_node root = add_element(document, "pnml", {{"xmlns", "http://www.pnml.org/version-2009/grammar/pnml"}});
    xml_node net =
        add_element(root, "net", {{"id", "net"}, {"type", "http://www.pnml.org/version-2009/grammar/ptnet"}});
    if (!net_.name.empty()) add_label(net, "name", "text", net_.name);
    page_ = add_element(net, "page", {{"id", "page"}});
    for (const Net::Parameter& parameter : net_.parameters)
      losses_.add("parameters (their values are written in)", parameter.name);
    // The totals of families come last. They are no loss, since the user did not write them.
    const auto totals = std::ranges::count(net_.families, Net::Family::Kind::place, &Net::Family::kind);
    for (const Net::Measure& measure : std::span(net_.measures).first(net_.measures.size() - totals))
      losses_.add("measures", measure.name);
    for (std::size_t i = 0; i < net_.places.size(); ++i) add_place(i);
    for (std::size_t i = 0; i < net_.transitions.size(); ++i) add_transition(i);
    for (std::size_t i = 0; i < net_.transitions.size(); ++i) add_arcs(i);
    Exported file{xml_text(document), losses_.sentences()};
    if (dialect_ == PnmlDialect::iso && restricts_firing_) {
      file.losses.emplace_back(
          "ISO PNML has no capacities or inhibitor arcs, so other tools will read this net without them. For PIPE or "
          "Storm, end the file's name in .pipe.pnml.");
    }
    return file;
  }

 private:
  // The element that takes those of a node's labels that ISO does not know.
  xml_node extension_of(xml_node node) const {
    if (dialect_ == PnmlDialect::pipe) return node;
    if (const xml_node made = node.child("toolspecific")) return made;
    return add_element(node, "toolspecific", {{"tool", pnml::our_tool}, {"version", "1"}});
  }

  // ISO reads <text> and allows nothing else. PIPE and Storm read <value>.
  void add_count(xml_node node, const char* name, double count) const {
    add_label(node, name, "text", fmt::format("{:.0f}", count));
    if (dialect_ == PnmlDialect::pipe)
      node.child(name).append_child("value").text() = fmt::format("Default,{:.0f}", count).c_str();
  }

  // Parameters that are drawn take their first draw.
  Expr settled(const Expr& expr) const {
    return rewrite(expr, [&](const Expr& part) {
      return part->op == Op::slot && !reads_marking(net_, part) ? Expr(values_[part->index]) : Expr();
    });
  }

  // Empty unless it is arithmetic on counts, which is all that PIPE reads.
  std::string pipe_text(const Expr& written) const {
    const Expr expr = settled(multiplied_out(written));
    bool readable = static_cast<bool>(expr);
    for_each_node(expr, [&](const Node& node) {
      const bool arithmetic =
          (node.op >= Op::add && node.op <= Op::divide) || node.op == Op::floor || node.op == Op::ceil;
      readable = readable && (arithmetic || (node.op == Op::constant && std::isfinite(node.value)) ||
                              (node.op == Op::slot && node.index < net_.places.size()));
    });
    std::string text = readable ? text_(expr) : "";
    std::erase(text, '`');
    return text;
  }

  double whole(const Expr& written, std::string_view what, const Net::Named& owner) {
    const Expr expr = settled(written);
    losses_.add_if(!expr.is_constant(), fmt::format("{} that varies (1 is written)", what), owner);
    const double value = expr.is_constant() ? expr->value : 1;
    losses_.add_if(value != std::round(value) || value < 0, fmt::format("{} that is not whole (it is rounded)", what),
                   owner);
    return std::max(0.0, std::round(value));
  }

  void add_place(std::size_t index) {
    const Net::Place& place = net_.places[index];
    xml_node node = add_element(page_, "place", {{"id", fmt::format("p{}", index)}});
    add_label(node, "name", "text", place.name);
    if (values_[index] != 0) add_count(node, "initialMarking", whole(values_[index], "an initial count", place));
    losses_.add_if(place.continuous, "continuous places", place);
    const Expr capacity = settled(place.capacity);
    if (capacity.is_constant() && capacity->value >= 1) {
      add_label(extension_of(node), "capacity", "value", fmt::format("{:.0f}", std::floor(capacity->value)));
      restricts_firing_ = true;
    } else {
      losses_.add_if(static_cast<bool>(capacity), "a capacity that varies or is 0", place);
    }
  }

  void add_transition(std::size_t index) {
    const Net::Transition& transition = net_.transitions[index];
    xml_node node = add_element(page_, "transition", {{"id", fmt::format("t{}", index)}});
    add_label(node, "name", "text", transition.name);
    losses_.add_if(transition.guard && !transition.guard.is(1), "guards", transition);
    losses_.add_if(!transition.set.empty(), "`set`", transition);
    const xml_node timing = extension_of(node);
    const bool written = transition.timing == Timing::immediate
                             ? add_choice(timing, transition)
                             : add_rate(timing, transition) || add_interval(timing, transition);
    losses_.add_if(!written, "this timing (the transition is left untimed)", transition);
  }

  bool add_choice(xml_node node, const Net::Transition& transition) {
    const std::string weight = pipe_text(transition.weight);
    losses_.add_if(weight.empty(), "this `weight` (1 is written)", transition);
    add_label(node, "rate", "value", weight.empty() ? "1" : weight);
    add_label(node, "timed", "value", "false");
    add_label(node, "priority", "value",
              fmt::format("{:.0f}", std::min(whole(transition.priority, "a priority", transition), 1e9)));
    return true;
  }

  bool add_rate(xml_node node, const Net::Transition& transition) {
    Expr rate = exponential_rate(net_, transition);
    if (!rate) return false;
    if (transition.servers == Servers::per_match) rate = rate * copies_of(transition);
    const std::string text = pipe_text(rate);
    if (text.empty()) return false;
    add_label(node, "rate", "value", text);
    add_label(node, "timed", "value", "true");
    const bool unlimited =
        transition.servers == Servers::infinite || (transition.is_action() && !transition.server_count);
    if (unlimited) add_label(node, "infiniteServer", "value", "true");
    losses_.add_if(transition.server_count && !transition.server_count.is(1), "several servers (one is written)",
                   transition);
    losses_.add_if(unlimited && !transition.tests.empty(), "a test arc beside infinite servers (it limits them)",
                   transition);
    return true;
  }

  bool add_interval(xml_node node, const Net::Transition& transition) {
    const Expr delay = settled(transition.pace);
    if (transition.timing != Timing::delay || transition.speed) return false;
    const bool uniform = delay->distribution && delay->signature->name == "uniform";
    if (!uniform && !(delay.is_constant() && delay->value < infinity)) return false;
    xml_node interval = add_element(node.append_child("delay"), "interval",
                                    {{"xmlns", "http://www.w3.org/1998/Math/MathML"}, {"closure", "closed"}});
    for (std::size_t end = 0; end < 2; ++end)
      interval.append_child("cn").text() = fmt::format("{}", (uniform ? delay->args[end] : delay)->value).c_str();
    losses_.add_if(!copies_of(transition).is(1) || transition.is_action(), "several servers (one is written)",
                   transition);
    losses_.add_if(!transition.priority.is(1), "a priority on a delay", transition);
    return true;
  }

  xml_node add_arc(xml_node parent, const std::string& source, const std::string& target, double weight) {
    xml_node arc =
        add_element(parent, "arc", {{"id", fmt::format("a{}", arcs_++)}, {"source", source}, {"target", target}});
    if (weight != 1) add_count(arc, "inscription", weight);
    return arc;
  }

  // A test arc is written as an arc each way.
  void add_arcs(std::size_t index) {
    const Net::Transition& transition = net_.transitions[index];
    const std::string id = fmt::format("t{}", index);
    const auto weight = [&](const Expr& expr) { return whole(expr, "an arc weight", transition); };
    const auto place_id = [](PlaceId place) { return fmt::format("p{}", static_cast<std::uint32_t>(place)); };
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      const double test = weight(arcs.test), input = weight(arcs.input) + test, output = weight(arcs.output) + test;
      if (input > 0) add_arc(page_, place_id(arcs.place), id, input);
      if (output > 0) add_arc(page_, id, place_id(arcs.place), output);
    }
    // Among ISO's arcs, an inhibitor would be read as an input, which is its opposite.
    for (const Net::Arc& inhibitor : transition.inhibitors) {
      restricts_firing_ = true;
      xml_node arc = add_arc(extension_of(page_), place_id(inhibitor.place), id, weight(inhibitor.weight));
      add_element(arc, "type", {{"value", "inhibitor"}});
      add_label(arc, "arctype", "text", "inhibitor");
    }
  }

  const Net& net_;
  PnmlDialect dialect_;
  std::vector<double> values_;
  Losses losses_;
  ExpressionText text_;
  xml_node page_;
  std::size_t arcs_ = 0;
  bool restricts_firing_ = false;  // by a capacity or an inhibitor arc
};

}  // namespace

Exported export_pnml(const Model& model, PnmlDialect dialect) { return Writer(compile(model), dialect).write(); }

}  // namespace clepsydra
