#include "clepsydra/study/methods.hpp"

#include <fmt/core.h>

namespace clepsydra {

std::unique_ptr<Engine> make_engine(const Net& /*net*/, const Settings& settings, const Columns& /*columns*/) {
  throw ModelError(fmt::format("this version has no method \"{}\".", settings.method));
}

}  // namespace clepsydra
