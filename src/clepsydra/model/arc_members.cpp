#include "clepsydra/model/arc_members.hpp"

#include "clepsydra/model/indexing.hpp"

namespace clepsydra {
namespace {

class TermWriter {
 public:
  TermWriter(Names& names, Names::Kind kind, bool drops_nothing)
      : names_(names), kind_(kind), drops_nothing_(drops_nothing) {}

  void add(const Term& term, bool is_in_sum) {
    if (term.is_sum()) return add_sum(term);
    if (term.is_alternative && kind_ != Names::Kind::resource)
      throw WordError(term.name, "`or` belongs in `uses`. For a choice among places, write a transition for each.");
    if (is_in_sum && weighs_nothing(term)) return;
    std::optional<std::uint32_t> part;
    if (!term.member.text.empty()) {
      part = member_of(term, true);
      if (!part && weighs_nothing(term)) return;
      if (!part) member_of(term, false);
    }
    found.push_back({term, names_.indices(), part});
  }

  std::vector<MemberTerm> found;

 private:
  Speech speech() const { return {names_, "an index", allows_state, nullptr}; }

  void add_sum(const Term& sum) {
    Speech words = speech();
    Domain domain;
    words.parse(sum.range, [&](Parsing& parsing) { domain = words.range(parsing).domain({}); });
    names_.count_terms(domain.size(), sum.name);
    std::vector<IndexValue> indices = names_.indices();
    indices.push_back({sum.index.text, domain.labels});
    const Names::IndexScope scope(names_, std::move(indices));
    domain.for_each([&](std::int64_t value) {
      names_.indices().back().value = value;
      for (const Term& term : sum.terms) add(term, true);
    });
  }

  std::optional<std::uint32_t> member_of(const Term& term, bool may_be_missing) const {
    Speech words = speech();
    Indexing::Parts parts;
    const Names::Entry* entry = names_.lookup(term.name.text);
    const Names::Kind kind = entry != nullptr && entry->kind == Names::Kind::resource ? entry->kind : kind_;
    words.parse(term.member, [&](Parsing& parsing) { parts = Indexing(words, parsing).parts(kind, may_be_missing); });
    if (parts.size == 0) return std::nullopt;
    return parts.first;
  }

  // A weight that reads the run, or has a fault, is left for the reading of the arcs.
  bool weighs_nothing(const Term& term) const {
    if (drops_nothing_ || term.weight.text.empty()) return false;
    try {
      return names_.read_part("a weight", term.weight, 0, nullptr).is(0);
    } catch (const WordError&) {
      return false;
    }
  }

  Names& names_;
  Names::Kind kind_;
  bool drops_nothing_;
};

}  // namespace

std::vector<MemberTerm> written_out(Names& names, const std::vector<Term>& terms, Names::Kind kind,
                                    bool drops_nothing) {
  TermWriter writer(names, kind, drops_nothing);
  writer.found.reserve(terms.size());
  for (const Term& term : terms) writer.add(term, false);
  return std::move(writer.found);
}

}  // namespace clepsydra
