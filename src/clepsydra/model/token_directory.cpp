#include "clepsydra/model/token_directory.hpp"

#include <fmt/core.h>

#include <charconv>

#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

std::optional<std::int64_t> number_in_name(std::string_view name) {
  std::int64_t number = 0;
  const std::from_chars_result parsed = std::from_chars(name.data(), name.data() + name.size(), number);
  if (parsed.ec != std::errc() || parsed.ptr != name.data() + name.size()) return std::nullopt;
  return number;
}

}  // namespace

TokenDirectory::TokenDirectory(const Net& net) : names_(net.token_names) {
  for (std::size_t i = 0; i < names_.size() && !has_names_; ++i)
    has_names_ = !names_[i].empty() && names_[i] != std::to_string(i + 1);
  if (!has_names_) {
    names_.clear();
    return;
  }
  by_name_.reserve(names_.size());
  for (std::int64_t id = 1; id <= std::ssize(names_); ++id) {
    const std::string& name = names_[id - 1];
    if (name.empty()) continue;
    by_name_.emplace(name, id);
    const std::optional<std::int64_t> number = number_in_name(name);
    if (!number) continue;
    has_numbers_as_names_ = has_numbers_as_names_ || *number != id;
    if (name == std::to_string(*number)) continue;
    // Of "07" and "007", neither is meant by 7. No token has the id 0.
    const auto [entry, is_new] = by_number_.emplace(*number, id);
    if (!is_new) entry->second = 0;
  }
}

bool TokenDirectory::is_named(std::int64_t id) const {
  return id >= 1 && id <= std::ssize(names_) && !names_[id - 1].empty();
}

std::optional<std::int64_t> TokenDirectory::find(const std::string& name) const {
  if (!has_names_) return number_in_name(name);
  if (const auto exact = by_name_.find(name); exact != by_name_.end()) return exact->second;
  const std::optional<std::int64_t> number = number_in_name(name);
  if (!number) return std::nullopt;
  if (const auto plain = by_name_.find(std::to_string(*number)); plain != by_name_.end()) return plain->second;
  if (const auto padded = by_number_.find(*number); padded != by_number_.end())
    return padded->second == 0 ? std::nullopt : std::optional(padded->second);
  if (*number < 1 || is_named(*number)) return std::nullopt;
  return number;
}

std::string TokenDirectory::complaint_about(const std::string& name) const {
  if (!has_names_) {
    return fmt::format("\"{}\" is not a token id. To name tokens, give their place a `file` with a column `id`.", name);
  }
  const std::vector<std::string_view> known(names_.begin(), names_.end());
  const std::string advice = number_in_name(name) ? "" : did_you_mean(name, known);
  return fmt::format("there is no token \"{}\".{} Tokens are named by the `id` column of their place's file.", name,
                     advice);
}

std::string TokenDirectory::name_of(std::uint64_t id) const {
  if (is_named(static_cast<std::int64_t>(id))) return names_[id - 1];
  std::string name = std::to_string(id);
  while (has_names_ && by_name_.contains(name)) name.insert(0, 1, '#');
  return name;
}

}  // namespace clepsydra
