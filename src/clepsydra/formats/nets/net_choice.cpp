#include "clepsydra/formats/nets/net_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "clepsydra/text/message.hpp"

namespace clepsydra {

std::size_t net_named(const XmlFile& file, std::span<const std::string> names, std::string_view wanted) {
  const std::vector<std::string_view> known(names.begin(), names.end());
  const auto found = std::ranges::find(known, wanted);
  if (found != known.end()) return static_cast<std::size_t>(found - known.begin());
  throw ModelError(printable(fmt::format("{} holds no net \"{}\".{} It holds {}.", file.source()->path, wanted,
                                         did_you_mean(wanted, known), quoted_list(known, "and"))));
}

void warn_of_other_nets(Model& model, std::span<const std::string> names, std::size_t chosen) {
  std::vector<std::string_view> others(names.begin(), names.end());
  others.erase(others.begin() + static_cast<std::ptrdiff_t>(chosen));
  if (others.empty()) return;
  model.warnings.insert(
      model.warnings.begin(),
      printable(fmt::format("The file holds several nets, and \"{}\" is read. To read {}, give its name to --net.",
                            names[chosen], quoted_list(others))));
}

}  // namespace clepsydra
