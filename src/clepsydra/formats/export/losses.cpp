#include "clepsydra/formats/export/losses.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/text/message.hpp"

namespace clepsydra {

Losses::Losses(std::string_view format, const Net& net) : format_(format) {
  constexpr std::string_view drawn = "a value that is drawn for each run (one draw is written)";
  for (const Net::Parameter& parameter : net.parameters) add_if(parameter.value.reads(reads_random), drawn, parameter);
  for (const Net::Place& place : net.places) {
    add_if(place.tokens.reads(reads_random), drawn, place);
    add_if(place.type != no_type, "the types, attributes and order of tokens", place);
    add_if(place.table != nullptr, "tokens from a file", place);
  }
  for (const Net::Link& link : net.links) add("links", link.name);
  for (const Net::Resource& resource : net.resources) add("resources (they become unlimited)", resource.name);
  for (const Net::Transition& transition : net.transitions) {
    add_if(transition.memory != Memory::restart && transition.timing == Timing::delay, "`memory`", transition);
    add_if(transition.preempt, "`preempt`", transition);
    add_if(!transition.activity.empty() && transition.activity != transition.name, "`activity`", transition);
  }
  const Net::Defaults& run = net.defaults;
  if (run.until || run.warmup || run.every || run.runs || run.seed || run.auto_warmup || !run.method.empty() ||
      net.stop)
    add("the [run] table");
  if (!net.time_unit.empty()) add("`time_unit`");
  if (!net.start_date.empty()) add("`start_date`");
}

void Losses::add(std::string_view what, const std::string& owner) {
  auto found = std::ranges::find_if(owners_, [&](const auto& entry) { return entry.first == what; });
  if (found == owners_.end()) found = owners_.insert(found, {std::string(what), {}});
  if (!owner.empty() && (found->second.empty() || found->second.back() != owner)) found->second.push_back(owner);
}

std::vector<std::string> Losses::sentences() const {
  constexpr std::size_t most_named = 8;
  std::vector<std::string> sentences;
  for (const auto& [what, owners] : owners_) {
    const std::size_t more = owners.size() - std::min(owners.size(), most_named);
    const std::vector<std::string_view> named(owners.begin(), owners.end() - static_cast<std::ptrdiff_t>(more));
    sentences.push_back(fmt::format("{} cannot hold {}{}{}{}.", format_, what, named.empty() ? "" : ": ",
                                    quoted_list(named, "and"), more == 0 ? "" : fmt::format(", with {} more", more)));
  }
  return sentences;
}

std::vector<double> first_values(const Net& net) {
  std::vector<double> values(net.slots);
  draw_initial_values(net, 1, 0, values);
  return values;
}

}  // namespace clepsydra
