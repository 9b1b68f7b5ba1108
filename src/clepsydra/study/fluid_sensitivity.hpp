#pragma once

#include "clepsydra/sensitivity.hpp"

namespace clepsydra {

// By forward sensitivities. `parameters` stands in for those of the options.
Sensitivities fluid_sensitivity(const Model& model, const std::vector<std::string>& parameters,
                                const SensitivityOptions& options);

}  // namespace clepsydra
