// From a token's name to its id, and back.
//
// An id is a token's number in order of creation. An initial token may also have a name, from the `id` column of its
// file. One with no name goes by its id, unless that number is the name of another.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

class TokenDirectory {
 public:
  explicit TokenDirectory(const Net& net);

  // Whether some token's name is not its id.
  bool has_names() const { return has_names_; }
  // Whether some token's name is a whole number other than its id.
  bool has_numbers_as_names() const { return has_numbers_as_names_; }

  bool is_named(std::int64_t id) const;

  // A number that is no name is taken for the id of a token with no name, which need not exist.
  std::optional<std::int64_t> find(const std::string& name) const;
  // What to tell a user whose name was not found.
  std::string complaint_about(const std::string& name) const;

  // No two tokens get the same text. An id that is the name of another token gets "#" in front.
  std::string name_of(std::uint64_t id) const;

 private:
  std::vector<std::string> names_;  // by id - 1
  // The first has the names as they are written. The second has those such as "007" by their number, since a
  // spreadsheet may have dropped the zeros from another file.
  std::unordered_map<std::string, std::int64_t> by_name_;
  std::unordered_map<std::int64_t, std::int64_t> by_number_;
  bool has_names_ = false;
  bool has_numbers_as_names_ = false;
};

}  // namespace clepsydra
