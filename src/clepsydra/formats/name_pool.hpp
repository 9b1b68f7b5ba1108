#pragma once

#include <algorithm>
#include <string>
#include <unordered_map>

namespace clepsydra {

// One name space of a model that is being imported.
class NamePool {
 public:
  // For parameters, places and measures, among which `t` is taken.
  static NamePool of_values() {
    NamePool pool;
    pool.claim("t");
    return pool;
  }

  bool holds(const std::string& name) const { return claims_.contains(name); }

  // The wish itself when it is free, else the first free one of wish_2, wish_3 and so on.
  std::string claim(std::string wish) {
    std::ranges::replace(wish, '`', '\'');
    std::string name = wish;
    while (!claims_.emplace(name, 1).second) name = wish + "_" + std::to_string(++claims_[wish]);
    return name;
  }

 private:
  std::unordered_map<std::string, int> claims_;
};

}  // namespace clepsydra
