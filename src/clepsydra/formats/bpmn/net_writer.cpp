#include "clepsydra/formats/bpmn/net_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/formats/expression_text.hpp"
#include "clepsydra/formats/nets/net_builder.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::bpmn {
namespace {

// Sub-processes that call others can multiply a small file without bound.
constexpr std::size_t most_places = 200'000;

// "Credit OK?" gives Credit_OK, which --set takes without quotes.
std::string with_underscores(std::string_view label) {
  std::string word;
  for (const char letter : label) {
    if (!is_ascii(letter) || is_ascii_letter(letter) || is_digit(letter)) {
      word += letter;
    } else if (!word.empty() && !word.ends_with('_')) {
      word += '_';
    }
  }
  if (word.ends_with('_')) word.pop_back();
  return word.empty() ? "step" : word;
}

}  // namespace

std::optional<double> hours_in_duration(std::string_view text) {
  text = trimmed(text);
  // Camunda 8 may write the duration as a FEEL expression, as in = duration("PT2H").
  const std::size_t quote = text.find('"');
  if (quote != std::string_view::npos && std::ranges::count(text, '"') == 2 &&
      is_among(trimmed(text.substr(1, quote - 1)), "duration( @"))
    text = text.substr(quote + 1, text.rfind('"') - quote - 1);
  if (!text.starts_with('P') || text.size() < 3) return {};
  constexpr double year = 365.25 * 24;
  std::string_view units = "YMWD";
  std::vector<double> lengths{year, year / 12, 7 * 24, 24};
  double hours = 0;
  for (text.remove_prefix(1); !text.empty();) {
    if (text[0] == 'T') {
      units = "HMS";
      lengths = {1, 1.0 / 60, 1.0 / 3600};
      text.remove_prefix(1);
    }
    const std::size_t end = text.find_first_not_of("0123456789.");
    if (end == std::string_view::npos || units.find(text[end]) == std::string_view::npos) return {};
    hours += number_in_text(text.substr(0, end)) * lengths[units.find(text[end])];
    text.remove_prefix(end + 1);
  }
  if (!std::isfinite(hours)) return {};
  return hours;
}

NetWriter::NetWriter(const XmlFile& file) : file_(file) {
  model_.source = file.source();
  model_.time_unit = "h";
}

std::size_t NetWriter::add_place(const std::string& wish, const Diagram::Node& node) {
  if (spots_.size() == most_places)
    file_.refuse(node.element, fmt::format("the diagram needs more than the limit of {} places.", most_places));
  spots_.push_back({{with_underscores(wish), file_.position(node.element)}, spots_.size()});
  return spots_.size() - 1;
}

std::size_t NetWriter::standing_for(std::size_t place) const {
  while (spots_[place].merged_into != place) place = spots_[place].merged_into;
  return place;
}

void NetWriter::merge(std::size_t place, std::size_t other) {
  spots_[standing_for(place)].merged_into = standing_for(other);
}

Formula NetWriter::add_parameter(const std::string& wish, double value, const Diagram::Node& node) {
  const Position position = file_.position(node.element);
  const std::string name = values_.claim(with_underscores(wish));
  model_.parameters.push_back({{name, position}, Formula(value, position)});
  return {spelled(name), position};
}

void NetWriter::add_instant(const std::string& wish, const Diagram::Node& node, Places inputs, Places outputs) {
  // A task or an event keeps its label as it is, so that a log's activity can match it.
  const bool is_label = !node.is_gateway() && wish == node.name;
  model_.transitions.push_back(
      {.name = {transitions_.claim(is_label ? wish : with_underscores(wish)), file_.position(node.element)}});
  arcs_.emplace_back(std::move(inputs), std::move(outputs));
}

void NetWriter::add_choice(const std::string& wish, const Diagram::Node& node, std::size_t input, Places outputs) {
  add_instant(wish, node, {input}, std::move(outputs));
  Transition& way = model_.transitions.back();
  way.weight = add_parameter("p_" + way.name.text, 1, node);
}

void NetWriter::add_timed(const Diagram::Node& node, std::size_t input, Places outputs) {
  add_instant(node.name, node, {input}, std::move(outputs));
  Transition& step = model_.transitions.back();
  step.servers = "infinite";
  if (node.kind == Diagram::Kind::task) step.activity = {node.name, step.name.position};
  if (const std::optional<double> hours =
          hours_in_duration(child_named(node.definition, "timeDuration").text().get())) {
    step.delay = add_parameter(step.name.text + "_delay", *hours, node);
  } else {
    step.rate = add_parameter(step.name.text + "_rate", 1, node);
    ++untimed_;
  }
}

void NetWriter::warn(std::string message) {
  if (std::ranges::count(model_.warnings, message) == 0) model_.warnings.push_back(std::move(message));
}

Model NetWriter::finish(std::size_t start) {
  std::vector<std::string> names(spots_.size());
  const auto term_of = [&](std::size_t place) {
    place = standing_for(place);
    if (names[place].empty()) {
      names[place] = values_.claim(spots_[place].wish.text);
      model_.places.push_back({.name = {names[place], spots_[place].wish.position}});
    }
    return WeightedName{"1", names[place]};
  };
  const auto terms_of = [&](const Places& places) {
    std::vector<WeightedName> terms(places.size());
    std::ranges::transform(places, terms.begin(), term_of);
    return terms;
  };
  term_of(start);
  model_.places[0].tokens = Formula(1, model_.places[0].name.position);
  for (std::size_t id = 0; id < arcs_.size(); ++id) {
    const std::vector<WeightedName> inputs = terms_of(arcs_[id].first);
    model_.transitions[id].arcs = {arcs_text(inputs, terms_of(arcs_[id].second)), model_.transitions[id].name.position};
  }
  if (untimed_ > 0) {
    warn(
        "A BPMN diagram has no times or chances, so each task takes an hour on average, and the ways out of a choice "
        "are equally likely. `clepsydra learn LOG --model FILE` fits them to a log, and --set changes them.");
  }
  return std::move(model_);
}

}  // namespace clepsydra::bpmn
