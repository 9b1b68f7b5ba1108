#include "clepsydra/model/compile_tally.hpp"

#include <fmt/format.h>

#include "clepsydra/model/indexing.hpp"
#include "clepsydra/model/sets.hpp"

namespace clepsydra {

void compile_tally(Names& names, const Tally& written, Net::Tally& tally) {
  const Owner owner{"tally", tally.name};
  if (static_cast<bool>(written.at_start) == static_cast<bool>(written.at_firing))
    names.refuse(owner, written.name, "name its transition in one of `at_start` and `at_firing`.");
  if (!written.value) names.refuse(owner, written.name, "it has no `value`.");
  tally.is_at_start = static_cast<bool>(written.at_start);

  const Text& where = tally.is_at_start ? written.at_start : written.at_firing;
  Indexing::Parts transitions;
  names.reading(owner, where, [&] {
    // A name that is given alone needs no backticks.
    const bool is_plain =
        names.lookup(where.text, Names::Kind::transition) != nullptr && where.text.find('[') == std::string::npos;
    const std::string text = is_plain ? spelled(where.text) : where.text;
    Speech speech(names, "an index", allows_state, nullptr);
    speech.parse({.text = text},
                 [&](Parsing& parsing) { transitions = Indexing(speech, parsing).parts(Names::Kind::transition); });
  });

  for (std::uint32_t id = transitions.first; id < transitions.first + transitions.size; ++id) {
    Net::Transition& transition = names.net().transitions[id];
    if (transition.continuous)
      names.refuse(owner, where, fmt::format("\"{}\" is continuous, and has no firings.", transition.name));
    if (tally.is_at_start && !transition.is_action()) {
      names.refuse(owner, where,
                   fmt::format("\"{}\" has no `uses`, so it has no start apart from its firing. Write `at_firing`.",
                               transition.name));
    }
    TokenNames tokens{.variables = &transition.variables, .uses = &transition.uses};
    const Expr value = names.read(owner, "a tally", written.value, allows_state | allows_once, &tokens);
    const Expr by = names.read(owner, "`by`", written.by, allows_state | allows_once, &tokens);
    const SetId set = by ? set_of(names.net(), by) : no_set;
    tally.set = tally.sources.empty() || set == tally.set ? set : no_set;
    tally.sources.push_back({TransitionId{id}, value, by});
  }
}

}  // namespace clepsydra
