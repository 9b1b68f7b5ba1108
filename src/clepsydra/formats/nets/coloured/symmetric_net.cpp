#include "clepsydra/formats/nets/coloured/symmetric_net.hpp"

#include <fmt/format.h>

#include "clepsydra/formats/nets/coloured/terms.hpp"

namespace clepsydra::pnml {

using pugi::xml_node;

namespace {

// Editors leave empty labels behind.
bool is_blank(xml_node node, const char* name) {
  return child(child(node, name), "structure").first_child().empty() && label(node, name).empty();
}

}  // namespace

SymmetricNet::SymmetricNet(const XmlFile& file, const Elements& elements, NetBuilder& net)
    : file_(file),
      elements_(elements),
      colours_(net),
      sorts_(file, elements, colours_),
      lookups_(colours_),
      bindings_(elements.transitions.size()) {
  for (const xml_node place : elements.places) {
    const xml_node sort = child(child(place, "type"), "structure");
    domains_.push_back(sort.empty() ? ColourDomain() : sorts_.domain_of(sort));
  }
  for (std::size_t place = 0; place < domains_.size(); ++place) read_marking(place);
}

void SymmetricNet::read_marking(std::size_t place) {
  const xml_node node = elements_.places[place];
  const ColourDomain& domain = domains_[place];
  Place& plain = colours_.net().model().places[place];
  if (!domain.empty() && plain.capacity)
    file_.refuse(node, fmt::format("place \"{}\": a capacity on a coloured place is not supported.", plain.name.text));
  if (!is_blank(node, "hlinitialMarking")) {
    const Multiset tokens =
        TermReader(file_, sorts_, colours_, nullptr).read_multiset(child(node, "hlinitialMarking"), domain);
    plain.tokens = {};
    lookups_.note_marking(place, tokens);
    return mark_place(colours_, place, tokens);
  }
  if (domain.empty()) return;
  if (plain.tokens && plain.tokens.text != "0")
    file_.refuse(node,
                 fmt::format("place \"{}\": its tokens need colours, in an <hlinitialMarking>.", plain.name.text));
  mark_place(colours_, place, {domain});
}

bool SymmetricNet::read_arc(xml_node arc, ArcKind kind) {
  const ColouredArc coloured{label(arc, "source"), label(arc, "target"), kind, file_.position(arc)};
  const NetBuilder::Ends ends = colours_.net().ends_of(coloured.from, coloured.to, coloured.position);
  const ColourDomain& domain = domains_[ends.place];
  if (is_blank(arc, "hlinscription")) {
    if (domain.empty()) return false;
    file_.refuse(arc,
                 fmt::format("arc \"{}\": its place is coloured, so it needs an <hlinscription>.", label(arc, "id")));
  }
  Binding& binding = bindings_[ends.transition];
  const Multiset tokens =
      TermReader(file_, sorts_, colours_, &binding).read_multiset(child(arc, "hlinscription"), domain);
  add_coloured_arc(colours_, coloured, tokens, binding);
  if (kind == ArcKind::normal) lookups_.note_arc(ends, colours_.net().is_place(coloured.from), tokens);
  return true;
}

void SymmetricNet::read_transitions() {
  for (std::size_t i = 0; i < bindings_.size(); ++i) {
    const xml_node node = elements_.transitions[i];
    Binding& binding = bindings_[i];
    if (!is_blank(node, "condition"))
      binding.conditions.push_back(
          TermReader(file_, sorts_, colours_, &binding).read_condition(child(node, "condition")));
    lookups_.narrow(i, binding);
    colours_.bind(colours_.net().model().transitions[i], binding);
  }
}

}  // namespace clepsydra::pnml
