// Any text is a formula, the arcs or the indices of a transition, or else a ModelError.
#include "clepsydra/model/compile.hpp"

namespace {

using namespace clepsydra;

// It has one of everything that a formula can name.
constexpr const char* surroundings = R"toml(
sets = { age = ["child", "old"], seat = "0..n - 1" }
parameters = { n = 3, share = [0.3, 0.7], contacts = [[1, 2], [3, 0]] }
types = { job = { attributes = { size = 1, class = "choice(age, share)" } }, rush = { extends = "job" } }
resources.desk = { each = "i in seat", amount = 1 }
places = { x = 1, q = { type = "job" }, S = { each = "i in age" } }
links.knows = { between = ["job", "job"], attributes = { hours = 1 } }
transitions.a = { each = "g in age", arcs = "j:q ->", test = "o:q + k:knows(j, o)", delay = 1 }
transitions.b = { rate = 1 }
)toml";

template <class Key>
void try_as(Key Transition::*key, std::string_view text) {
  static const Model plain = parse_model(surroundings);
  Model model = plain;
  (model.transitions[0].*key).text = text;
  try {
    compile(model);
  } catch (const ModelError&) {
    return;
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  const std::string_view text(bytes, size);
  try_as(&Transition::delay, text);
  try_as(&Transition::arcs, text);
  try_as(&Transition::each, text);
  try_as(&Transition::where, text);
  return 0;
}
