// Any text is a list of arcs or a WordError, and a name that was read can be spelled so that it reads the same.
#include "clepsydra/model/arcs.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  using namespace clepsydra;
  std::vector<Term> terms;
  try {
    const std::string_view text(bytes, size);
    terms = size % 2 == 0 ? parse_terms(text) : parse_arcs(text).right;
  } catch (const WordError& error) {
    if (error.offset > size) __builtin_trap();
  }
  for (const Term& term : terms) {
    const std::string again = spelled(term.name.text);
    if (parse_terms(again).at(0).name.text != term.name.text) __builtin_trap();
  }
  return 0;
}
