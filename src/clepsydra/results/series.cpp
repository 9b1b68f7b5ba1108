#include "clepsydra/results/series.hpp"

#include <algorithm>
#include <utility>

#include "clepsydra/semantics/pairing.hpp"

namespace clepsydra {
namespace {

using Kind = Series::Kind;

bool are_related(const Net& net, TypeId a, TypeId b) { return net.is_a(a, b) || net.is_a(b, a); }

// The types of the places from which the transition may destroy a token, and in which it may make one.
struct Turnover {
  std::vector<TypeId> destroyed, made;
};

Turnover turnover_of(const Net& net, const Net::Transition& transition) {
  Turnover turnover;
  for (const TokenMove& move : possible_moves(net, transition)) {
    if (move.to == nowhere) turnover.destroyed.push_back(net.places[move.from].type);
    if (move.from == nowhere) turnover.made.push_back(net.places[move.to].type);
  }
  return turnover;
}

// The counts of places tell where its tokens are, unless they may share a place with those of a wider type.
bool is_closed(const Net& net, TypeId type) {
  const auto is_related = [&](TypeId other) { return are_related(net, type, other); };
  const auto hides_it = [&](const Net::Place& place) { return place.type != type && net.is_a(type, place.type); };
  const auto varies = [&](const Net::Arc& arc) {
    return is_related(net.places[arc.place].type) && !arc.weight.is_constant();
  };
  const auto changes_number = [&](const Net::Transition& transition) {
    const Turnover turnover = turnover_of(net, transition);
    const auto crosses = [&](const Net::TypeChange& change) {
      return net.is_a(change.type, type) != net.is_a(transition.variables[change.variable].type, type);
    };
    return std::ranges::any_of(turnover.destroyed, is_related) || std::ranges::any_of(turnover.made, is_related) ||
           std::ranges::any_of(transition.inputs, varies) || std::ranges::any_of(transition.become, crosses);
  };
  return std::ranges::none_of(net.places, hides_it) && std::ranges::none_of(net.transitions, changes_number);
}

void add_whereabouts(const Net& net, TypeId type, std::vector<Whereabouts>& all) {
  const auto holds_it = [&](PlaceId place) { return net.is_a(net.places[place].type, type); };
  for (std::uint32_t place = 0; place < net.places.size(); ++place) {
    if (holds_it(PlaceId{place})) all.push_back({type, PlaceId{place}});
  }
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    if (!net.transitions[id].is_action()) continue;
    double tokens = 0;
    for (const Net::Arc& arc : net.transitions[id].inputs) tokens += holds_it(arc.place) ? arc.weight->value : 0;
    if (tokens > 0) all.push_back({type, nowhere, TransitionId{id}, tokens});
  }
}

std::vector<Bin> with_those_after(const std::vector<Bin>& firsts, std::uint32_t count) {
  std::vector<Bin> all;
  for (const Bin first : firsts) {
    for (Bin bin = first; bin < first + count; ++bin) all.push_back(bin);
  }
  return all;
}

}  // namespace

std::string Series::path(const Net& net) const {
  const std::string end = label ? ".by." + *label : "";
  switch (kind) {
    case Kind::stay: return "places." + net.places[part].name + ".stay" + end;
    case Kind::latency: return "types." + net.types[part].name + ".latency" + end;
    case Kind::wait: return "transitions." + net.transitions[part].name + ".wait" + end;
    case Kind::exit: return "types." + net.types[part].name + ".exits." + net.transitions[exit].name + ".latency" + end;
    case Kind::tally: break;
  }
  return "tallies." + net.tallies[part].name + end;
}

SeriesLayout::SeriesLayout(const Net& net) : net_(&net) {
  if (const std::optional<Column> column = net.defaults.by) {
    const Expr attribute(Node{.op = Op::attribute, .detail = *column});
    grouping_ = Grouping(net, {&attribute, 1}, net.column_sets[*column]);
  }
  if (!net.types.empty()) {
    add_stays();
    add_lives();
  }
  for (std::uint32_t tally = 0; tally < net.tallies.size(); ++tally) add_tally(tally);
  for (std::uint32_t type = 0; type < net.types.size(); ++type) {
    if (is_closed(net, TypeId{type})) add_whereabouts(net, TypeId{type}, whereabouts_);
  }
}

Bin SeriesLayout::add_bins(std::size_t count) { return std::exchange(bins_, bins_ + static_cast<Bin>(count)); }

bool SeriesLayout::may_have_label(TypeId type) const {
  for (std::uint32_t own = 0; own < net_->types.size() && net_->defaults.by; ++own) {
    const bool has_it =
        std::ranges::count(net_->types[own].attributes, *net_->defaults.by, &Net::Attribute::column) > 0;
    if (has_it && net_->is_a(TypeId{own}, type)) return true;
  }
  return false;
}

bool SeriesLayout::splits(PlaceId place) const { return may_have_label(net_->places[place].type); }

Bin SeriesLayout::stay_bin(PlaceId place, TransitionId taker) const {
  return waiting_place(*net_, net_->transitions[taker]) == place ? wait_bins_[taker] : stay_bins_[place];
}

void SeriesLayout::add_series(const Series& whole, const std::vector<Bin>& firsts, bool is_split) {
  if (whole.kind != Kind::stay && whole.kind != Kind::latency) {
    series_.push_back(whole);
    series_.back().bins = with_those_after(firsts, is_split ? bins_of_a_life() : 1);
  }
  for (std::uint32_t group = 0; is_split && group < grouping_.size(); ++group) {
    Series& part = series_.emplace_back(whole);
    for (const Bin first : firsts) part.bins.push_back(first + 1 + group);
    part.label = grouping_.label(group);
    part.is_a_guess = grouping_.is_a_guess();
  }
}

void SeriesLayout::add_stays() {
  const Net& net = *net_;
  const auto width_of = [&](PlaceId place) { return splits(place) ? bins_of_a_life() : 1; };
  std::vector<std::vector<Bin>> firsts(net.places.size());
  stay_bins_.resize(net.places.size());
  for (std::uint32_t place = 0; place < net.places.size(); ++place) {
    if (net.places[place].type == no_type) continue;
    stay_bins_[place] = add_bins(width_of(PlaceId{place}));
    firsts[place].push_back(stay_bins_[place]);
  }
  wait_bins_.resize(net.transitions.size());
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    const PlaceId place = waiting_place(net, net.transitions[id]);
    if (place == nowhere) continue;
    wait_bins_[id] = add_bins(width_of(place));
    firsts[place].push_back(wait_bins_[id]);
    add_series({Kind::wait, id}, {wait_bins_[id]}, splits(place));
  }
  for (std::uint32_t place = 0; place < net.places.size(); ++place) {
    all_stays_.push_back(with_those_after(firsts[place], width_of(PlaceId{place})));
    add_series({Kind::stay, place}, firsts[place], splits(PlaceId{place}));
  }
}

void SeriesLayout::add_lives() {
  const Net& net = *net_;
  const std::size_t types = net.types.size();
  life_bin_ = add_bins(types * bins_of_a_life());
  exit_bins_.assign(net.transitions.size(), life_bin_);
  std::vector<Bin> of_all_exits{life_bin_};
  // The first bins of the type and of its descendants, for each of these exits.
  const auto firsts_of = [&](TypeId type, const std::vector<Bin>& exits) {
    std::vector<Bin> firsts;
    for (std::uint32_t own = 0; own < types; ++own) {
      if (!net.is_a(TypeId{own}, type)) continue;
      for (const Bin exit : exits) firsts.push_back(exit + own * bins_of_a_life());
    }
    return firsts;
  };

  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    const std::vector<TypeId> destroyed = turnover_of(net, net.transitions[id]).destroyed;
    if (destroyed.empty()) continue;
    exit_bins_[id] = add_bins(types * bins_of_a_life());
    of_all_exits.push_back(exit_bins_[id]);
    for (std::uint32_t index = 0; index < types; ++index) {
      const TypeId type{index};
      if (std::ranges::any_of(destroyed, [&](TypeId held) { return are_related(net, held, type); }))
        add_series({Kind::exit, type, TransitionId{id}}, firsts_of(type, {exit_bins_[id]}), may_have_label(type));
    }
  }
  for (std::uint32_t type = 0; type < types; ++type) {
    std::vector<Bin> own = of_all_exits;
    for (Bin& first : own) first += type * bins_of_a_life();
    all_lives_.push_back(with_those_after(own, bins_of_a_life()));
    add_series({Kind::latency, type}, firsts_of(TypeId{type}, of_all_exits), may_have_label(TypeId{type}));
  }
}

void SeriesLayout::add_tally(std::uint32_t tally) {
  std::vector<Expr> formulas;
  for (const Net::Tally::Source& source : net_->tallies[tally].sources) {
    if (source.by) formulas.push_back(source.by);
  }
  Grouping& grouping = tally_groupings_.emplace_back();
  if (!formulas.empty()) grouping = Grouping(*net_, formulas, net_->tallies[tally].set);
  const std::uint32_t groups = std::max(grouping.size(), 1U);
  const Bin first = add_bins(std::size_t{2} * groups);
  tally_bins_.push_back(first);

  const std::size_t whole = series_.size();
  series_.push_back({Kind::tally, tally});
  for (std::uint32_t group = 0; group < groups; ++group) {
    const Bin bin = first + 2 * group;
    series_[whole].bins.push_back(bin);
    series_[whole].negative_bins.push_back(bin + 1);
    if (grouping.size() > 0)
      series_.push_back({Kind::tally, tally, {}, {bin}, {bin + 1}, grouping.label(group), grouping.is_a_guess()});
  }
}

PlaceId waiting_place(const Net& net, const Net::Transition& transition) {
  const auto is_typed = [&](const Net::Arc& arc) { return net.places[arc.place].type != no_type; };
  const auto first = std::ranges::find_if(transition.inputs, is_typed);
  return transition.is_action() && first != transition.inputs.end() ? first->place : nowhere;
}

}  // namespace clepsydra
