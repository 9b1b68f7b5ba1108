// The terms of `arcs`, `test`, `inhibit` or `uses` for one member of a family, with their sums written out.
#pragma once

#include "clepsydra/model/arcs.hpp"
#include "clepsydra/model/names.hpp"

namespace clepsydra {

// A term that is no sum, with the indices under which its weight is to be read.
struct MemberTerm : Term {
  std::vector<IndexValue> indices;
  std::optional<std::uint32_t> part;  // the member that its indices name
};

// Terms with indices name parts of this kind, or else resources. Where `drops_nothing` is false, a term whose weight is
// 0 is left out if it stands in a sum or names no member, as `(k < N) queue[k + 1]` does for the last k. Throws
// WordError.
std::vector<MemberTerm> written_out(Names& names, const std::vector<Term>& terms, Names::Kind kind,
                                    bool drops_nothing = false);

}  // namespace clepsydra
