// Reads what has indices in square brackets: a member of a family, an entry of a table, or a list of either.
#pragma once

#include "clepsydra/model/speech.hpp"

namespace clepsydra {

// Its members refuse a word by throwing WordError.
class Indexing {
 public:
  Indexing(Speech& speech, Parsing& parsing)
      : speech_(speech), names_(speech.names()), parsing_(parsing), words_(parsing.words()) {}

  // For a name that has been taken, with its bracket next.
  Expr value(const Word& name);

  // Takes a whole argument that is a set, a family, or a table with fewer indices than it has axes; or else nothing.
  std::optional<List> list();

  // Takes `name` or `name[indices]`, and gives the parts that it stands for: all the members, for a bare family. There
  // is none for a member that does not exist, where that is allowed or the text is unreached.
  struct Parts {
    std::uint32_t first = 0, size = 0;
  };
  Parts parts(Names::Kind kind, bool may_be_missing = false);

 private:
  const Names::Entry* member(const Word& name, Names::Entry family, bool may_be_missing);
  List entries(const Word& name, std::uint32_t parameter, bool is_list);
  Expr index(SetId expected, bool is_fixed);
  std::optional<std::size_t> indices_of_whole_argument() const;

  Speech& speech_;
  Names& names_;
  Parsing& parsing_;
  Lexer& words_;
};

}  // namespace clepsydra
