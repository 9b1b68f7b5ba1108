// Work in hand becomes an action of its own, which starts at time 0 and runs for what is left. At that instant every
// resource has room for it, even after hours, and no other job may start.
#include "clepsydra/learning/forecast/resumed_model.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/arcs.hpp"

namespace clepsydra::learning {
namespace {

// These need backticks, so no learned model has them.
constexpr const char* time_left = "time left";
constexpr const char* no_staff = "no staff";

struct PlacedToken {
  const PresentToken* token = nullptr;
  std::size_t of_case = 0;
};

std::string quoted_cell(const std::string& text) {
  std::string cell = "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

class Resumer {
 public:
  Resumer(const Net& net, ResumedModel& resumed) : net_(net), resumed_(resumed), model_(resumed.model) {
    for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
      resumed.origins.push_back(TransitionId{id});
      Formula& guard = model_.transitions[id].guard;
      if (net.transitions[id].is_action()) guard = guard ? fmt::format("({}) and t > 0", guard.text) : "t > 0";
    }
    for (Definition& resource : model_.resources)
      resource.value = fmt::format("if(t > 0, {}, 1e9)", resource.value.text);
    model_.resources.push_back({no_staff, 1e9});
    for (TokenType& type : model_.types) {
      if (!type.extends) type.attributes.push_back({time_left, 0});
    }
    model_.tallies.clear();
    model_.run = {};
    for (const Net::Place& place : net.places) types_.push_back(place.type);
  }

  void add(const PlacedToken& placed, PlaceId place) {
    const std::optional<TransitionId>& step = placed.token->in_hand;
    if (!step) return tokens_[place].push_back(placed);
    const auto [entry, is_new] = place_of_step_.try_emplace(*step, model_.places.size());
    if (is_new) add_step_in_hand(*step, place);
    tokens_[entry->second].push_back(placed);
  }

  // Ids count the initial tokens, place by place.
  void write_tokens() {
    double id = 0;
    for (auto& [place, tokens] : tokens_) {
      std::ranges::stable_sort(tokens, {},
                               [](const PlacedToken& one) { return one.token->attributes[entered_column]; });
      const bool is_branch = std::ranges::any_of(net_.types[types_[place]].attributes,
                                                 [&](const Net::Attribute& each) { return is_case(each.column); });
      for (const PlacedToken& placed : tokens) {
        ++id;
        if (!is_branch && id_of_case_.try_emplace(placed.of_case, id).second)
          resumed_.case_with_id[id] = placed.of_case;
      }
    }
    for (const auto& [place, tokens] : tokens_) model_.places[place].rows = rows_of(tokens, net_.types[types_[place]]);
  }

 private:
  bool is_case(Column column) const { return net_.columns[column] == "case"; }

  void add_step_in_hand(TransitionId id, PlaceId input) {
    const Transition original = model_.transitions[id];
    const std::string& queue = net_.places[input].name;
    const std::string place = fmt::format("{}_in_hand_{}", queue, static_cast<std::uint32_t>(id));
    const ArcTerms terms = parse_arcs(original.arcs.text);
    const Word& name = std::ranges::find(terms.left, queue, [](const Term& term) { return term.name.text; })->name;
    std::string arcs = original.arcs.text;
    arcs.replace(name.text.data() - original.arcs.text.data(), name.text.size(), place);

    model_.places.push_back({.name = place, .type = model_.places[input].type, .order_by = spelled(time_left)});
    types_.push_back(net_.places[input].type);
    model_.transitions.push_back({.name = original.name.text + " in hand",
                                  .arcs = std::move(arcs),
                                  .uses = original.uses ? original.uses : spelled(no_staff),
                                  .delay = fmt::format("min(x in {}, x.{})", spelled(place), spelled(time_left)),
                                  .speed = original.speed,
                                  .priority = original.priority,
                                  .set = original.set,
                                  .new_tokens = original.new_tokens,
                                  .dangling = original.dangling,
                                  .become = original.become});
    resumed_.origins.push_back(id);
  }

  std::string rows_of(const std::vector<PlacedToken>& tokens, const Net::Type& type) {
    std::string rows = fmt::format("born,entered,{}", time_left);
    for (const Net::Attribute& attribute : type.attributes) rows += "," + quoted_cell(net_.columns[attribute.column]);
    for (const auto& [token, of_case] : tokens) {
      const std::vector<double>& values = token->attributes;
      constexpr double for_ever = 1e15;
      rows += fmt::format("\n{:.9f},{:.9f},{:.9f}", std::min(values[born_column], 0.0),
                          std::min(values[entered_column], 0.0), std::min(token->left, for_ever));
      for (const Net::Attribute& attribute : type.attributes) {
        const double value = is_case(attribute.column) ? id_of_case_[of_case] : values[attribute.column];
        rows += "," + (std::isfinite(value) ? quoted_cell(net_.attribute_text(attribute.column, value)) : "");
      }
    }
    return rows + '\n';
  }

  const Net& net_;
  ResumedModel& resumed_;
  Model& model_;
  std::vector<TypeId> types_;  // by place
  std::map<std::size_t, std::vector<PlacedToken>> tokens_;
  std::map<TransitionId, std::size_t> place_of_step_;
  std::map<std::size_t, double> id_of_case_;
};

}  // namespace

std::string obstacle_to_resuming(const Net& net, const CaseNet& case_net) {
  if (!case_net.has_types) return "its tokens have no type";
  if (!net.families.empty()) return "it has families";
  if (!net.links.empty()) return "it has links";
  const auto has_own_tokens = [](const Net::Place& place) {
    return place.type != no_type && (place.table || (place.tokens && !place.tokens.is(0)));
  };
  if (case_net.sources.empty() || std::ranges::any_of(net.places, has_own_tokens))
    return "it starts with tokens of its own";
  const auto seizes = [](const Net::Transition& transition) { return !transition.seizes.empty(); };
  if (std::ranges::any_of(net.transitions, seizes)) return "its cases hold resources over several steps";
  return "";
}

ResumedModel::ResumedModel(Model start, const Net& net, const CaseNet& case_net, std::span<const PresentCase> cases)
    : model(std::move(start)) {
  Resumer resumer(net, *this);
  for (std::size_t i = 0; i < cases.size(); ++i) {
    for (const PresentToken& token : cases[i].tokens) {
      if (token.place > 0) resumer.add({&token, i}, case_net.places[token.place - 1]);
    }
  }
  resumer.write_tokens();
}

}  // namespace clepsydra::learning
