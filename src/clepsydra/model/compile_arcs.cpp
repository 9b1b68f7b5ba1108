#include "clepsydra/model/compile_arcs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/arc_members.hpp"

namespace clepsydra {
namespace {

using Role = Net::Variable::Role;

class ArcCompiler {
 public:
  ArcCompiler(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled,
              TokenNames& tokens)
      : names_(names), net_(names.net()), owner_(owner), written_(written), compiled_(compiled), tokens_(tokens) {}

  void compile() {
    struct {
      std::vector<MemberTerm> left, right;
    } arcs;
    names_.reading(owner_, written_.arcs, [&] {
      const ArcTerms sides = parse_arcs(written_.arcs.text);
      arcs.left = written_out(names_, sides.left, Names::Kind::place);
      arcs.right = written_out(names_, sides.right, Names::Kind::place);
    });
    const std::vector<MemberTerm> tests = terms_of(written_.test, Names::Kind::place);
    const std::vector<MemberTerm> inhibitors = terms_of(written_.inhibit, Names::Kind::place);
    const std::vector<MemberTerm> uses = terms_of(written_.uses, Names::Kind::resource);

    each(written_.arcs, arcs.left, [&](const MemberTerm& term) { bind(term, Role::input); });
    each(written_.test, tests, [&](const MemberTerm& term) { bind(term, Role::test); });
    each(written_.arcs, arcs.right, [&](const MemberTerm& term) { bind(term, Role::made); });
    each(written_.arcs, arcs.left, [&](const MemberTerm& term) { name_link(term, false); });
    each(written_.test, tests, [&](const MemberTerm& term) { name_link(term, false); });
    each(written_.arcs, arcs.right, [&](const MemberTerm& term) { name_link(term, true); });
    for (const Definition& made : written_.new_tokens) choose_type(made);
    for (const Definition& change : written_.become) change_type(change);
    compiled_.guard = names_.read(owner_, "`guard`", written_.guard, allows_state, &tokens_);

    each(written_.arcs, arcs.left, [&](const MemberTerm& term) {
      if (is_resource(term)) return add_units(compiled_.seizes, use_of(term));
      add(term, compiled_.inputs, compiled_.links_deleted, "an input weight");
    });
    each(written_.test, tests,
         [&](const MemberTerm& term) { add(term, compiled_.tests, compiled_.links_kept, "a test weight"); });
    each(written_.uses, uses, [&](const MemberTerm& term) { add_use(term); });
    close_choice();
    tokens_.uses = &compiled_.uses;
    each(written_.arcs, arcs.right, [&](const MemberTerm& term) {
      if (is_resource(term)) return add_units(compiled_.releases, use_of(term));
      add_output(term);
    });
    each(written_.inhibit, inhibitors, [&](const MemberTerm& term) { add_inhibitor(term); });
    keep_links_on_both_sides();
    for (NamedLink& link : tokens_.links) link.is_made = holds(compiled_.links_made, link.term);
    for (std::size_t i = 0; i < compiled_.become.size(); ++i) {
      if (is_destroyed(compiled_.become[i].variable))
        names_.refuse(owner_, written_.become[i].name, "`become` needs a token that moves, and this one is destroyed.");
    }
    warn_of_unmoved_tokens();
  }

 private:
  template <class Visit>
  void each(const Text& text, const std::vector<MemberTerm>& terms, Visit visit) {
    if (!terms.empty()) names_.reading(owner_, text, [&] { std::ranges::for_each(terms, visit); });
  }

  std::vector<MemberTerm> terms_of(const Text& text, Names::Kind kind) {
    std::vector<MemberTerm> terms;
    // An inhibitor of weight 0 always forbids, so it cannot be left out.
    const bool is_inhibitor = &text == &written_.inhibit;
    if (text)
      names_.reading(owner_, text, [&] { terms = written_out(names_, parse_terms(text.text), kind, is_inhibitor); });
    return terms;
  }

  bool is_resource(const MemberTerm& term) const {
    const Names::Entry* entry = net_.resources.empty() ? nullptr : names_.lookup(term.name.text);
    return entry != nullptr && entry->kind == Names::Kind::resource;
  }

  PlaceId place_of(const MemberTerm& term) const {
    if (is_resource(term))
      throw WordError(term.name, fmt::format("\"{}\" is a resource, not a place.", term.name.text));
    return PlaceId{term.part ? *term.part : names_.find(Names::Kind::place, term.name)};
  }
  const std::string& type_name(TypeId type) const { return net_.types[type].name; }

  VariableId variable_named(std::string_view name) const {
    const auto found = std::ranges::find(compiled_.variables, name, &Net::Variable::name);
    return found == compiled_.variables.end() ? no_variable
                                              : static_cast<VariableId>(found - compiled_.variables.begin());
  }

  void bind(const MemberTerm& term, Role role) {
    const Word& name = term.variable;
    if (name.text.empty() || term.is_link()) return;
    const PlaceId place = place_of(term);
    const TypeId type = net_.places[place].type;
    if (type == no_type) {
      throw WordError(
          term.name,
          fmt::format("the place \"{}\" has no type, so \"{}\" cannot name one of its tokens. Give the place a `type`.",
                      term.name.text, name.text));
    }
    if (const VariableId known = variable_named(name.text); known != no_variable) {
      if (role == Role::made && compiled_.variables[known].role == Role::input) return;
      throw WordError(name, fmt::format("the variable \"{}\" names another token already.", name.text));
    }
    if (name.is("_")) throw WordError(name, "\"_\" stands for any token in `inhibit`, and cannot be a variable.");
    compiled_.variables.push_back({std::string(name.text), role, place, type});
  }

  void name_link(const MemberTerm& term, bool is_output) {
    const Word& name = term.variable;
    if (name.text.empty() || !term.is_link()) return;
    const Net::LinkTerm link = link_of(term, false);
    const auto known = std::ranges::find(tokens_.links, name.text, &NamedLink::name);
    if (known != tokens_.links.end() && net_.is_same_link(known->term, link)) return;
    if (known != tokens_.links.end() || variable_named(name.text) != no_variable)
      throw WordError(name, fmt::format("the variable \"{}\" names something else already.", name.text));
    tokens_.links.push_back({name.text, link, is_output});
  }

  void choose_type(const Definition& made) {
    const VariableId id = variable_named(made.name.text);
    if (id == no_variable || compiled_.variables[id].role != Role::made) {
      names_.refuse(owner_, made.name,
                    fmt::format("`new` needs a variable that is only on the right of `arcs`, and \"{}\" is not.",
                                made.name.text));
    }
    Net::Variable& variable = compiled_.variables[id];
    names_.reading(owner_, made.value, [&] { variable.type = names_.find_type(word_of(made.value)); });
  }

  void change_type(const Definition& change) {
    const VariableId id = variable_named(change.name.text);
    if (id == no_variable || compiled_.variables[id].role != Role::input) {
      names_.refuse(owner_, change.name,
                    fmt::format("`become` needs a variable that is on both sides of `arcs`, and \"{}\" is not.",
                                change.name.text));
    }
    names_.reading(owner_, change.value, [&] {
      const TypeId type = names_.find_type(word_of(change.value));
      for (const Net::Link& link : net_.links) {
        const auto is_lost = [&](TypeId end) {
          return net_.is_a(compiled_.variables[id].type, end) && !net_.is_a(type, end);
        };
        if (std::ranges::none_of(link.between, is_lost)) continue;
        throw WordError(word_of(change.value),
                        fmt::format("a token of this type could not keep its links \"{}\".", link.name));
      }
      compiled_.become.push_back({id, type});
    });
  }

  TypeId type_on_arrival(VariableId id) const {
    const auto change = std::ranges::find(compiled_.become, id, &Net::TypeChange::variable);
    return change != compiled_.become.end() ? change->type : compiled_.variables[id].type;
  }

  // A guard `is(j, rush)` lets j go where only that type may.
  bool is_surely(VariableId id, TypeId type) const {
    return net_.is_a(compiled_.variables[id].type, type) ||
           std::ranges::any_of(operands(compiled_.guard, Op::logical_and), [&](const Expr& condition) {
             const bool compared = condition->op == Op::not_equal && condition->args[1].is(0);
             const Node& test = compared ? *condition->args[0] : *condition;
             return test.op == Op::is_type && test.index == id && net_.is_a(TypeId{test.detail}, type);
           });
  }

  Expr weight_of(const MemberTerm& term, std::string_view key, int allows) {
    if (term.weight.text.empty()) return 1.0;
    const Names::IndexScope scope(names_, term.indices);
    Expr weight = names_.read_part(key, term.weight, allows, &tokens_);
    if (weight.is_constant() && !(weight->value >= 0 && weight->value <= limits::count)) {
      throw WordError(term.weight, fmt::format("a weight must be from 0 to 2^53, not {}.", weight->value));
    }
    return weight;
  }

  Net::LinkTerm link_of(const MemberTerm& term, bool forbidden) const {
    Net::LinkTerm result{.link = LinkId{names_.find(Names::Kind::link, term.name)}};
    for (std::size_t i = 0; i < 2; ++i) {
      const Word& end = term.ends.at(i);
      const VariableId id = result.ends.at(i) = variable_named(end.text);
      if (id == no_variable ? forbidden && end.is("_") : !forbidden || compiled_.variables[id].role != Role::made)
        continue;
      throw WordError(
          end, fmt::format("the variable \"{0}\" is not bound. Name a token in `arcs` or `test`, as in \"{0}:people\".",
                           end.text));
    }
    if (result.ends[0] == result.ends[1] && result.ends[0] != no_variable)
      throw WordError(term.name, "a link joins two different tokens.");
    return result;
  }

  // A link that is made must surely fit. One that is looked for need only be possible.
  void check_ends(const MemberTerm& term, const Net::LinkTerm& link, bool made) const {
    const Net::Link& kind = net_.links[link.link];
    const auto fits = [&](std::size_t end, std::size_t side) {
      const VariableId id = link.ends.at(end);
      return id == no_variable || is_surely(id, kind.between.at(side)) ||
             (!made && net_.is_a(kind.between.at(side), compiled_.variables[id].type));
    };
    if ((fits(0, 0) && fits(1, 1)) || (!kind.directed && fits(0, 1) && fits(1, 0))) return;
    throw WordError(term.name, fmt::format("\"{}\" links a {} to a {}, and these tokens are of other types.", kind.name,
                                           type_name(kind.between[0]), type_name(kind.between[1])));
  }

  bool holds(const std::vector<Net::LinkTerm>& links, const Net::LinkTerm& link) const {
    return std::ranges::any_of(links, [&](const Net::LinkTerm& other) { return net_.is_same_link(link, other); });
  }

  void add(const MemberTerm& term, std::vector<Net::Arc>& arcs, std::vector<Net::LinkTerm>& links,
           std::string_view key) {
    if (!term.is_link())
      return arcs.push_back({place_of(term), variable_named(term.variable.text), weight_of(term, key, allows_state)});
    const Net::LinkTerm link = link_of(term, false);
    for (const VariableId end : link.ends) {
      if (compiled_.variables[end].role == Role::made)
        throw WordError(term.name, "a token that this firing makes has no links yet.");
    }
    if (holds(compiled_.links_deleted, link) || holds(compiled_.links_kept, link))
      throw WordError(term.name, "this link is asked for twice.");
    check_ends(term, link, false);
    links.push_back(link);
  }

  void add_output(const MemberTerm& term) {
    if (term.is_link()) return link_outputs_.push_back(term);
    const Net::Arc arc{place_of(term), variable_named(term.variable.text),
                       weight_of(term, "an output weight", allows_state | allows_draws | allows_function)};
    if (arc.variable != no_variable) {
      if (std::ranges::count(compiled_.outputs, arc.variable, &Net::Arc::variable) > 0) {
        throw WordError(term.variable, fmt::format("the token \"{}\" cannot go to two places.", term.variable.text));
      }
      const Net::Place& place = net_.places[arc.place];
      const bool changes_type = std::ranges::count(compiled_.become, arc.variable, &Net::TypeChange::variable) > 0;
      if (changes_type ? !net_.is_a(type_on_arrival(arc.variable), place.type) : !is_surely(arc.variable, place.type)) {
        throw WordError(term.name, fmt::format("\"{}\" is of type \"{}\", but the place \"{}\" holds the type \"{}\".",
                                               term.variable.text, type_name(type_on_arrival(arc.variable)), place.name,
                                               type_name(place.type)));
      }
    }
    compiled_.outputs.push_back(arc);
  }

  bool is_destroyed(VariableId id) const {
    return compiled_.variables[id].role == Role::input &&
           std::ranges::count(compiled_.outputs, id, &Net::Arc::variable) == 0;
  }

  void add_made_link(const MemberTerm& term) {
    const Net::LinkTerm link = link_of(term, false);
    check_ends(term, link, true);
    if (std::ranges::any_of(link.ends, [&](VariableId end) { return is_destroyed(end); })) {
      throw WordError(term.name, "this link would end at a token that the firing destroys.");
    }
    if (holds(compiled_.links_made, link) || holds(compiled_.links_kept, link))
      throw WordError(term.name, "two tokens have at most one link of a name, and this would be a second.");
    compiled_.links_made.push_back(link);
  }

  void keep_links_on_both_sides() {
    each(written_.arcs, link_outputs_, [&](const MemberTerm& term) { add_made_link(term); });
    std::erase_if(compiled_.links_made, [&](const Net::LinkTerm& made) {
      if (std::erase_if(compiled_.links_deleted,
                        [&](const Net::LinkTerm& deleted) { return net_.is_same_link(made, deleted); }) == 0)
        return false;
      compiled_.links_kept.push_back(made);
      return true;
    });
  }

  void add_inhibitor(const MemberTerm& term) {
    if (term.is_link() && term.variable.text.empty()) {
      compiled_.links_absent.push_back(link_of(term, true));
      return check_ends(term, compiled_.links_absent.back(), false);
    }
    if (!term.variable.text.empty())
      throw WordError(term.variable, term.is_link() ? "a link in `inhibit` is absent, so it cannot be named."
                                                    : "`inhibit` counts the tokens of a place, and cannot name one.");
    compiled_.inhibitors.push_back({place_of(term), no_variable, weight_of(term, "an inhibitor weight", allows_state)});
  }

  Net::Use use_of(const MemberTerm& term) {
    if (term.is_link() || !term.variable.text.empty())
      throw WordError(term.name, "`uses` lists resources, as in \"nurses + 2 beds\".");
    const ResourceId resource{term.part ? *term.part : names_.find(Names::Kind::resource, term.name)};
    return {resource, weight_of(term, "a number of units", allows_state)};
  }

  static void add_units(std::vector<Net::Use>& uses, const Net::Use& use) {
    const auto known = std::ranges::find(uses, use.resource, &Net::Use::resource);
    if (known == uses.end()) return uses.push_back(use);
    known->units = known->units + use.units;
  }

  void add_use(const MemberTerm& term) {
    if (!term.is_alternative) close_choice();
    if (term.is_alternative && written_.preempt) {
      throw WordError(term.name,
                      "an action that may `preempt` cannot choose among resources. Write an action for each, and give "
                      "`preempt` to the one of lower `priority`.");
    }
    choice_.push_back(use_of(term));
  }

  // Each alternative has its units while it is free and those before it are not. The last has them whenever those
  // before it are not free, so the action waits when none is.
  void close_choice() {
    Expr is_open = 1.0;
    for (const Net::Use& use : choice_) {
      const Net::Resource& resource = net_.resources[use.resource];
      const Expr needed = use.units + units_of(compiled_.uses, use.resource) + units_of(compiled_.seizes, use.resource);
      const Expr is_free =
          &use == &choice_.back() ? 1.0 : make(Op::less_equal, {slot_value(resource.in_use), resource.amount - needed});
      add_units(compiled_.uses,
                {use.resource, make(Op::choose, {make(Op::logical_and, {is_open, is_free}), use.units, 0.0})});
      is_open = make(Op::logical_and, {is_open, make(Op::logical_not, {is_free})});
    }
    choice_.clear();
  }

  void warn_of_unmoved_tokens() const {
    for (VariableId id = 0; id < compiled_.variables.size(); ++id) {
      const Net::Variable& variable = compiled_.variables[id];
      const auto fits = [&](const Net::Arc& arc) {
        return arc.variable == no_variable && net_.is_a(variable.type, net_.places[arc.place].type);
      };
      const auto unnamed = [&](const Net::Arc& arc) {
        return arc.variable == no_variable && net_.places[arc.place].type != no_type;
      };
      const auto output = std::ranges::find_if(compiled_.outputs, fits);
      if (!is_destroyed(id) || output == compiled_.outputs.end() || std::ranges::any_of(compiled_.inputs, unnamed))
        continue;
      names_.warn(
          owner_, written_.arcs,
          fmt::format("\"{0}\" is destroyed and a new token is made in \"{1}\". To move it, write {0}:{2}.",
                      variable.name, net_.places[output->place].name, spelled(net_.places[output->place].name)));
    }
  }

  Names& names_;
  const Net& net_;
  const Owner& owner_;
  const Transition& written_;
  Net::Transition& compiled_;
  TokenNames& tokens_;
  std::vector<MemberTerm> link_outputs_;
  std::vector<Net::Use> choice_;  // the alternatives in `uses` that are being read
};

}  // namespace

void compile_arcs(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled,
                  TokenNames& tokens) {
  ArcCompiler(names, owner, written, compiled, tokens).compile();
}

}  // namespace clepsydra
