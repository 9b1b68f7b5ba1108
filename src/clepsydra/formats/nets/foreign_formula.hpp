// The expressions of GreatSPN and PIPE, which differ from each other in brackets alone.
#pragma once

#include <string>
#include <unordered_map>

#include "clepsydra/formats/nets/net_builder.hpp"

namespace clepsydra {

class ForeignFormulas {
 public:
  // Where a whole number is wanted, GreatSPN's division of two whole numbers drops the remainder.
  enum class Wanted { real, whole };

  explicit ForeignFormulas(NetBuilder& net) : net_(net) {}

  // Returns its name in the model.
  const std::string& declare_constant(const std::string& id, bool is_whole, Position position);
  // In our words. An empty text stays empty.
  Formula read(const std::string& text, Position position, Wanted wanted = Wanted::real) const;
  // The arguments of a text that is one call of `function`, and nothing otherwise.
  std::vector<Formula> arguments(std::string_view function, const std::string& text, Position position) const;

 private:
  class Parser;
  struct Constant {
    std::string name;
    bool is_whole = false;
  };

  NetBuilder& net_;
  std::unordered_map<std::string, Constant> constants_;
};

}  // namespace clepsydra
