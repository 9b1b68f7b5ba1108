#include "clepsydra/model/aggregate_forms.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/indexing.hpp"

namespace clepsydra {
namespace {

// A sparse table makes most terms of a sum like this, and each would make the sum follow one more count.
bool has_zero_factor(const Expr& term) {
  if (term->op == Op::multiply) return std::ranges::any_of(term->args, has_zero_factor);
  return term->op == Op::divide ? has_zero_factor(term->args[0]) : term.is(0);
}

class AggregateReader {
 public:
  AggregateReader(Speech& speech, const Word& function, Parsing& parsing)
      : speech_(speech),
        names_(speech.names()),
        function_(function),
        parsing_(parsing),
        words_(parsing.words()),
        fold_(function.is("min")   ? Op::min
              : function.is("max") ? Op::max
                                   : Op::add) {}

  Expr read() {
    words_.expect("(");
    const Folded all = read_rest(false);
    words_.expect(")");
    if (!function_.is("mean")) return all.value;
    return make(Op::choose, {make(Op::less, {0.0, all.terms}), all.value / all.terms, 0.0});
  }

 private:
  struct Folded {
    Expr value;
    Expr terms;  // how many there are, which only a mean needs
  };

  // The indices that are left, and then the term.
  Folded read_rest(bool is_unreached) {
    if (!begins_index(words_)) {
      Expr term = is_unreached ? parsing_.unreached_expression() : parsing_.expression();
      if (function_.is("count")) term = all_of({&term, 1});
      return {term, 1.0};
    }
    const Word variable = words_.take();
    words_.take();
    Lexer ahead = words_;
    const Word what = ahead.take();
    const bool is_set = names_.sets().has(what.text) && ahead.peek().is(",");
    const Names::Entry* entry = is_set || what.kind != Word::Kind::name ? nullptr : names_.lookup(what.text);
    if (ahead.peek().is(":") || (entry != nullptr && entry->kind == Names::Kind::link))
      return over_neighbours(variable, is_unreached);
    if (entry != nullptr && entry->kind == Names::Kind::place) return over_places(variable, is_unreached);
    return over_set(variable, is_unreached);
  }

  Folded over_set(const Word& variable, bool is_unreached) {
    const IndexRange range = speech_.range(parsing_);
    if (!range.is_fixed()) throw WordError(range.at, "in `where`, the range of an aggregate cannot read an index.");
    const Domain domain = range.domain({});
    words_.expect(",");
    names_.count_terms(domain.size(), function_);

    const Lexer start = words_;
    std::vector<Expr> values, counts;
    const auto read_term = [&](std::int64_t value, bool is_left_out) {
      words_ = start;
      std::vector<IndexValue> indices = names_.indices();
      indices.push_back({variable.text, domain.labels, value});
      const Names::IndexScope scope(names_, std::move(indices));
      return read_rest(is_left_out);
    };
    domain.for_each([&](std::int64_t value) {
      const Folded term = read_term(value, is_unreached);
      if (fold_ != Op::add || !has_zero_factor(term.value)) values.push_back(term.value);
      counts.push_back(term.terms);
    });
    // The term of an empty set must still be passed, and checked.
    if (counts.empty()) read_term(0, true);
    return {fold_of(fold_, values), sum_of(counts)};
  }

  Folded read_term_of_token(bool is_unreached) {
    words_.expect(",");
    Folded term = read_rest(is_unreached);
    speech_.end_inner_token();
    if (term.value.reads(reads_random))
      throw WordError(function_,
                      "an aggregate over tokens cannot draw. Draw an attribute of each token, and read that.");
    return term;
  }

  Folded fold_over(const TokenRange& range, const Folded& term) {
    TokenAggregates& aggregates = names_.token_aggregates();
    const TokenAggregates::Context context{function_, names_.reader(),
                                           speech_.allows(allows_draws) || speech_.allows(allows_once)};
    const Expr value = aggregates.fold(fold_, range, term.value, context);
    return {value, function_.is("mean") ? aggregates.fold(Op::add, range, term.terms, context) : 0.0};
  }

  Folded over_places(const Word& variable, bool is_unreached) {
    const Word what = words_.peek();
    speech_.require_state(what);
    const Net& net = names_.net();
    const Indexing::Parts places = Indexing(speech_, parsing_).parts(Names::Kind::place, is_unreached);
    // Where the member is missing, any other has the same type.
    const Names::Entry& entry = *names_.lookup(what.text);
    const Net::Family* family = entry.is_family ? &net.families[entry.index] : nullptr;
    if (family != nullptr && family->size == 0)
      throw WordError(what, fmt::format("the family \"{}\" has no members.", what.text));
    const TypeId type = net.places[family != nullptr ? family->first : entry.index].type;
    if (type == no_type) {
      throw WordError(what, fmt::format("the place \"{}\" has no type, so it keeps only a count. Give it a `type`, or "
                                        "name a set.",
                                        what.text));
    }
    const VariableId token = speech_.begin_inner_token(variable, type);
    const Folded term = read_term_of_token(is_unreached);
    std::vector<Expr> values, counts;
    for (std::uint32_t place = places.first; place < places.first + places.size; ++place) {
      const Folded own = fold_over({.variable = token, .place = PlaceId{place}}, term);
      values.push_back(own.value);
      counts.push_back(own.terms);
    }
    return {fold_of(fold_, values), sum_of(counts)};
  }

  // `knows(p)` and `knows(p, _)` follow the link from p, and `knows(_, p)` goes against it.
  Folded over_neighbours(const Word& variable, bool is_unreached) {
    Word link_name = words_.take();
    Word link_variable;
    if (words_.accept(":")) link_variable = std::exchange(link_name, words_.expect_name("a link"));
    speech_.require_state(link_name);
    TokenRange range{.link = LinkId{names_.find(Names::Kind::link, link_name)}};
    words_.expect("(");
    range.is_backward = words_.accept("_");
    if (range.is_backward) words_.expect(",");
    const Word centre = words_.expect_name("a variable");
    range.centre = speech_.bound_variable(centre);
    if (!range.is_backward && words_.accept(",")) words_.expect("_");
    words_.expect(")");

    const Net& net = names_.net();
    const Net::Link& link = net.links[range.link];
    const bool is_second_end =
        link.directed ? range.is_backward : !net.is_a(speech_.type_of(range.centre), link.between[0]);
    range.variable = speech_.begin_inner_token(variable, link.between.at(is_second_end ? 0 : 1));
    if (!link_variable.text.empty()) {
      Net::LinkTerm term{range.link, {range.centre, range.variable}};
      if (range.is_backward) std::swap(term.ends[0], term.ends[1]);
      speech_.name_inner_link(link_variable, term);
    }
    return fold_over(range, read_term_of_token(is_unreached));
  }

  Speech& speech_;
  Names& names_;
  const Word& function_;
  Parsing& parsing_;
  Lexer& words_;
  Op fold_;
};

}  // namespace

Expr read_aggregate(Speech& speech, const Word& function, Parsing& parsing) {
  const bool is_count = function.is("count");
  if (!is_count && !function.is("sum") && !function.is("mean") && !function.is("min") && !function.is("max")) return {};
  Lexer ahead = parsing.words();
  ahead.take();
  if (begins_index(ahead)) return AggregateReader(speech, function, parsing).read();
  if (is_count) throw WordError(function, "write this as count(x in SET, condition).");
  return {};
}

}  // namespace clepsydra
