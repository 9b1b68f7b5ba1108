#include "clepsydra/model/questions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/model/indexing.hpp"

namespace clepsydra {
namespace {

class QuestionReader {
 public:
  QuestionReader(Speech& speech, const Word& function, std::string_view usage, Parsing& parsing)
      : speech_(speech),
        names_(speech.names()),
        net_(names_.net()),
        function_(function),
        usage_(usage),
        parsing_(parsing),
        words_(parsing.words()) {}

  Expr dead() {
    speech_.require_dead(function_);
    return slot_made(net_.dead);
  }

  Expr fired() { return of_transitions(&Net::Transition::fired); }
  Expr busy() { return of_transitions(&Net::Transition::busy); }

  Expr is() {
    const VariableId id = token();
    speech_.note_type_test(id);
    return Expr(Node{.op = Op::is_type, .index = id, .detail = names_.find_type(name())});
  }

  Expr degree() {
    const VariableId id = token();
    return Expr(Node{.op = Op::degree, .index = id, .detail = link()});
  }

  Expr at() {
    const VariableId id = token();
    net_.reads_places_of_tokens = true;
    const Word start = words_.peek();
    const Indexing::Parts places = parts(Names::Kind::place);
    std::vector<Expr> tests;
    for (std::uint32_t place = places.first; place < places.first + places.size; ++place) {
      if (net_.places[place].type == no_type)
        throw WordError(start,
                        fmt::format("the place \"{}\" has no type, so no named token is ever in it.", start.text));
      tests.emplace_back(Node{.op = Op::at, .index = id, .detail = place});
    }
    return tests.size() == 1 ? tests[0] : make(Op::less, {0.0, sum_of(tests)});
  }

  Expr connected() {
    const VariableId from = token();
    const VariableId to = token();
    const LinkId id = link();
    net_.links[id].has_components = true;
    return Expr(Node{.op = Op::connected, .detail = id, .args = {token_value(from), token_value(to)}});
  }

  Expr component_size() {
    const VariableId member = token();
    const LinkId id = link();
    net_.links[id].has_components = true;
    net_.links[id].has_component_sizes = true;
    return Expr(Node{.op = Op::component_size, .index = member, .detail = id});
  }

  Expr hour() {
    return at_word(function_, [&] { return names_.wall_clock().hour(); });
  }
  Expr weekday() {
    return at_word(function_, [&] { return names_.wall_clock().weekday(); });
  }

  Expr is_using() {
    const Word start = words_.peek();
    const Indexing::Parts resources = parts(Names::Kind::resource);
    std::vector<Expr> units;
    std::span<Net::Use> uses;
    if (speech_.tokens() != nullptr && speech_.tokens()->uses != nullptr) uses = *speech_.tokens()->uses;
    for (Net::Use& use : uses) {
      if (use.resource - resources.first >= resources.size) continue;
      units.push_back(use.units.is_constant() ? use.units : slot_made(use.taken));
    }
    if (!units.empty()) return make(Op::less, {0.0, sum_of(units)});
    throw WordError(start, fmt::format("only an action with \"{}\" in its `uses` can ask this, once it has started: in "
                                       "its `delay`, `rate`, `set`, output weights and tallies.",
                                       start.text));
  }

  void require(bool holds) const {
    if (!holds) throw WordError(function_, fmt::format("write this as {}({}).", function_.text, usage_));
  }

 private:
  Word name() {
    require(!words_.peek().is(")"));
    return words_.expect_name("a name");
  }

  // Another argument always follows a token.
  VariableId token() {
    const Word word = name();
    require(words_.accept(","));
    return speech_.bound_variable(word);
  }

  LinkId link() { return LinkId{names_.find(Names::Kind::link, name())}; }

  Indexing::Parts parts(Names::Kind kind) {
    require(!words_.peek().is(")"));
    return Indexing(speech_, parsing_).parts(kind);
  }

  Expr slot_made(Slot& slot) {
    if (slot == no_slot) slot = names_.new_slot();
    return slot_value(slot);
  }

  Expr of_transitions(Slot Net::Transition::*slot) {
    const Indexing::Parts transitions = parts(Names::Kind::transition);
    std::vector<Expr> terms;
    for (Net::Transition& transition : std::span(net_.transitions).subspan(transitions.first, transitions.size))
      terms.push_back(slot_made(transition.*slot));
    names_.count_terms(transitions.size, function_);
    return sum_of(terms);
  }

  Speech& speech_;
  Names& names_;
  Net& net_;
  const Word& function_;
  std::string_view usage_;
  Parsing& parsing_;
  Lexer& words_;
};

struct Question {
  std::string_view name, usage;
  Expr (QuestionReader::*read)();
};

constexpr std::array<Question, 11> questions{{
    {"hour", "", &QuestionReader::hour},
    {"weekday", "", &QuestionReader::weekday},
    {"using", "resource", &QuestionReader::is_using},
    {"dead", "", &QuestionReader::dead},
    {"fired", "transition", &QuestionReader::fired},
    {"busy", "transition", &QuestionReader::busy},
    {"is", "variable, type", &QuestionReader::is},
    {"degree", "variable, link", &QuestionReader::degree},
    {"at", "variable, place", &QuestionReader::at},
    {"connected", "variable, variable, link", &QuestionReader::connected},
    {"component_size", "variable, link", &QuestionReader::component_size},
}};

}  // namespace

Expr read_question(Speech& speech, const Word& function, Parsing& parsing) {
  const auto* question =
      std::ranges::find_if(questions, [&](const Question& known) { return function.is(known.name); });
  if (question == questions.end()) return {};
  speech.require_state(function);
  parsing.words().expect("(");
  QuestionReader reader(speech, function, question->usage, parsing);
  Expr answer = (reader.*question->read)();
  parsing.words().accept(",");
  reader.require(parsing.words().accept(")"));
  return answer;
}

}  // namespace clepsydra
