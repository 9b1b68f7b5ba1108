// Events that name each of their values, as in XES and JSON, made into rows.
#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/logs/builder.hpp"

namespace clepsydra::logs {

class KeyedRows {
 public:
  KeyedRows(const std::string& name, const LogOptions& options) : builder(name, "line", options) {}

  // The column of a key, or no_column when its values are not wanted.
  std::size_t column_of(std::string_view key);

  // For this event alone.
  void set(std::size_t column, std::string_view value);
  void end_event(std::uint64_t line);
  void forget_event();

  // For every event until forget_case().
  void set_for_case(std::size_t column, std::string_view value);
  void forget_case();

  LogBuilder builder;

 private:
  void store(std::size_t column, std::string_view value, std::vector<std::size_t>& filled);
  void clear(std::vector<std::size_t>& filled);

  NameTable keys_;
  std::vector<std::size_t> columns_;  // of each key
  bool narrowed_ = false;
  std::deque<std::string> values_;  // never moved, since `cells_` points into them
  std::vector<std::string_view> cells_;
  std::vector<std::size_t> of_event_, of_case_;
};

}  // namespace clepsydra::logs
