// The vocabulary of one formula of a model: what its names mean, and what it may read.
#pragma once

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/expr/parse.hpp"
#include "clepsydra/model/names.hpp"

namespace clepsydra {

// For a formula that is read before its indices have values. It then has a slot for each of them, and after those a
// slot for each entry of a table that it reads by them.
struct UnknownIndices {
  struct Entry {
    const ParameterTable* table = nullptr;
    std::vector<Expr> indices;
  };

  std::vector<IndexValue> variables;
  std::vector<Entry> entries;
};

// What stands after `in`: a set, or a range such as `1..N`.
struct IndexRange {
  const Domain* set = nullptr;
  Expr first, last;
  Word at;

  SetId labels() const { return set != nullptr ? set->labels : no_set; }
  bool is_fixed() const { return set != nullptr || (first.is_constant() && last.is_constant()); }
  Domain domain(const Scope& scope) const;
};

// Its members refuse a word by throwing WordError.
class Speech final : public Vocabulary {
 public:
  // `key` is what messages call the formula, and `allows` is made of Allows.
  Speech(Names& names, std::string_view key, int allows, TokenNames* tokens, UnknownIndices* unknowns = nullptr);

  // `text` may be a piece of a longer one, at its offset.
  Expr expression(const Word& text);
  void parse(const Word& text, const std::function<void(Parsing&)>& read);

  // These read what decides the parts of the net, and so must be known before the run.
  Expr fixed_expression(Parsing& parsing);
  double fixed_number(Parsing& parsing);
  IndexRange range(Parsing& parsing);

  Expr name(const Word& word) override;
  std::vector<std::string_view> known_names() const override;
  Expr attribute(const Word& variable, const Word& attribute) override;
  std::uint32_t new_sequence() override { return net_.sequences++; }
  Expr form(const Word& name, Parsing& parsing) override;
  std::optional<List> list(Parsing& parsing) override;
  Expr with_unit(double number, const Word& unit) override;
  Expr label(const Word& word) override { return names_.sets().label(word); }

  // The rest is for those who read its forms.
  Names& names() { return names_; }
  TokenNames* tokens() { return tokens_; }
  UnknownIndices* unknowns() { return unknowns_; }
  bool allows(Allows what) const { return (allows_ & what) != 0; }
  void require_state(const Word& word) const;
  void require_dead(const Word& word) const;
  Expr meaning(Names::Entry entry, const Word& word);
  // Whether the word is an index or a token here, which hides any part of that name.
  bool is_local(const Word& word) const;

  VariableId bound_variable(const Word& word);
  TypeId type_of(VariableId variable) const;
  void note_type_test(VariableId variable);

  // The token that an aggregate runs over, and the link that leads to it, can be read until end_inner_token().
  VariableId begin_inner_token(const Word& name, TypeId type);
  void name_inner_link(const Word& name, const Net::LinkTerm& term);
  void end_inner_token();

 private:
  struct InnerToken {
    std::string_view name;
    TypeId type = no_type;
    bool is_type_tested = false;
    NamedLink link;
  };

  Expr index_named(const Word& word) const;
  VariableId first_inner() const;
  VariableId variable_named(const Word& word) const;
  const NamedLink* link_named(const Word& word) const;
  Expr attribute_of_link(const NamedLink& link, const Word& variable, const Word& attribute) const;

  Names& names_;
  Net& net_;
  std::string_view key_;
  int allows_;
  TokenNames* tokens_;
  UnknownIndices* unknowns_;
  std::vector<InnerToken> inner_;
};

}  // namespace clepsydra
