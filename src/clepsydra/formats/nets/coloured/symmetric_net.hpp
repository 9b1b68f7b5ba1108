// The colours of a symmetric net in PNML (ISO/IEC 15909-2), added to the structure that the plain reader finds.
#pragma once

#include <vector>

#include "clepsydra/formats/nets/coloured/lookup_places.hpp"
#include "clepsydra/formats/nets/coloured/sorts.hpp"

namespace clepsydra::pnml {

class SymmetricNet {
 public:
  // Reads the declarations and the places.
  SymmetricNet(const XmlFile& file, const Elements& elements, NetBuilder& net);

  // False for an arc of plain tokens with a plain weight, which is left to the caller.
  bool read_arc(pugi::xml_node arc, ArcKind kind);
  // Call this once the arcs are in, since they name variables too.
  void read_transitions();

 private:
  void read_marking(std::size_t place);

  const XmlFile& file_;
  const Elements& elements_;
  Colours colours_;
  Sorts sorts_;
  LookupPlaces lookups_;
  std::vector<ColourDomain> domains_;  // by place
  std::vector<Binding> bindings_;      // by transition
};

}  // namespace clepsydra::pnml
