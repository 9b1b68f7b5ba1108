#include "clepsydra/logs/classifiers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::logs {
namespace {

// Keys have spaces between them. One that holds a space should be in single quotes, but some writers leave those out,
// so the longest heading that the text begins with is taken. Empty when a key is no column's.
std::vector<std::size_t> columns_of_keys(std::string_view keys, const std::vector<SampledColumn>& columns) {
  std::vector<std::size_t> found;
  for (keys = trimmed(keys); !keys.empty(); keys = trimmed(keys)) {
    std::size_t best = no_column;
    std::size_t length = 0;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::string key = keys[0] == '\'' ? "'" + columns[i].heading + "'" : columns[i].heading;
      const bool fits = keys.starts_with(key) && (keys.size() == key.size() || keys[key.size()] == ' ');
      if (!fits || key.size() <= length) continue;
      best = i;
      length = key.size();
    }
    if (best == no_column) return {};
    found.push_back(best);
    keys.remove_prefix(length);
  }
  return found;
}

std::size_t count_classes(const std::vector<std::size_t>& keys, const std::vector<SampledColumn>& columns) {
  std::size_t rows = 0;
  for (const std::size_t key : keys) rows = std::max(rows, columns[key].values.size());
  std::set<std::vector<std::string_view>> classes;
  for (std::size_t row = 0; row < rows; ++row) {
    std::vector<std::string_view> values(keys.size());
    std::ranges::transform(keys, values.begin(), [&](std::size_t key) { return columns[key].at(row); });
    classes.insert(std::move(values));
  }
  return classes.size();
}

}  // namespace

std::vector<std::size_t> columns_of_classifier(const std::string& name, const std::vector<Classifier>& classifiers,
                                               const std::vector<SampledColumn>& columns, const Origin& origin) {
  auto found = std::ranges::find(classifiers, name, &Classifier::name);
  if (found == classifiers.end())
    found = std::ranges::find(classifiers, bare(name), [](const Classifier& each) { return bare(each.name); });
  if (classifiers.empty()) {
    origin.refuse(
        "it declares no classifier of events, as only an XES log can. Name the columns with --activity, once for "
        "each.");
  }
  if (found == classifiers.end()) {
    std::vector<std::string_view> names(classifiers.size());
    std::ranges::transform(classifiers, names.begin(), &Classifier::name);
    origin.refuse(fmt::format("there is no classifier {}. There {} {}.", shown(name), names.size() == 1 ? "is" : "are",
                              printable(quoted_list(names, "and"))));
  }
  std::vector<std::size_t> keys = columns_of_keys(found->keys, columns);
  if (keys.empty()) {
    origin.refuse(
        fmt::format("the classifier {} has the keys {}, and the first events lack some of them. Name those that they "
                    "have with --activity.",
                    shown(found->name), shown(found->keys)));
  }
  return keys;
}

std::string hint_at_classifier(const std::vector<Classifier>& classifiers, const std::vector<SampledColumn>& columns,
                               const ColumnChoice& choice) {
  const std::size_t chosen = choice.of[activity_role];
  const std::size_t activities = count_classes({chosen}, columns);
  const auto says_who = [&](std::size_t key) {
    return unlikeness(columns[key].heading, resource_role) != no_likeness || columns[key].heading.starts_with("org:");
  };
  const auto says_what = [&](std::size_t key) {
    return unlikeness(columns[key].heading, activity_role) != no_likeness;
  };
  for (const Classifier& classifier : classifiers) {
    std::vector<std::size_t> keys = columns_of_keys(classifier.keys, columns);
    // A start and its completion are one activity here, though most logs have a classifier that parts them.
    std::erase(keys, choice.of[lifecycle_role]);
    const bool is_of_activities = activities == 1 || std::ranges::any_of(keys, says_what) ||
                                  unlikeness(classifier.name, activity_role) != no_likeness;
    if (keys.empty() || std::ranges::any_of(keys, says_who) || !is_of_activities) continue;
    keys.push_back(chosen);
    if (count_classes(keys, columns) == activities) continue;
    return fmt::format(
        "the activity is read from {0}, but the log's classifier {1} tells more activities apart. To use it, give "
        "--classifier {1}.",
        shown(columns[chosen].heading), shown(classifier.name));
  }
  return {};
}

}  // namespace clepsydra::logs
