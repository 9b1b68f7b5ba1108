// Coloured nets often keep a table in a place whose tokens are only ever put back. A transition that reads one may have
// billions of bindings, of which only those in the table can fire. Such a transition gets the table in its `where`.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "clepsydra/formats/nets/coloured/multiset.hpp"

namespace clepsydra {

class LookupPlaces {
 public:
  explicit LookupPlaces(Colours& colours) : colours_(colours) {}

  // Places and transitions are positions in the model.
  void note_marking(std::size_t place, const Multiset& tokens) { markings_[place] = tokens; }
  void note_arc(const NetBuilder::Ends& ends, bool is_input, const Multiset& tokens);

  // Call this once all the arcs are noted. It leaves alone a transition whose bindings can all be members.
  void narrow(std::size_t transition, Binding& binding);

 private:
  using Tuple = std::vector<Expr>;
  struct Arcs {
    std::vector<Tuple> needed;  // those of which a firing surely takes a token
    std::vector<Tuple> given;
  };

  bool is_lookup(std::size_t place) const;
  const std::string& table_of(std::size_t place);
  void narrow_ranges(std::size_t place, const Tuple& needed, Binding& binding) const;

  Colours& colours_;
  std::map<std::size_t, Multiset> markings_;
  std::map<std::size_t, std::map<std::size_t, Arcs>> arcs_;  // by place, and then by transition
  std::map<std::size_t, std::string> tables_;
};

}  // namespace clepsydra
