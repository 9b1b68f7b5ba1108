#pragma once

#include <memory>

#include "clepsydra/model.hpp"

namespace clepsydra {

Model read_toml(const std::shared_ptr<const Source>& source);

}  // namespace clepsydra
