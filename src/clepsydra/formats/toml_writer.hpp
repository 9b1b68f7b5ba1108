#pragma once

#include <filesystem>
#include <string>

#include "clepsydra/model.hpp"

namespace clepsydra {

// The text of a file that will lie at `path`, from where the model's data files are then found.
// A function cannot be written, and is a ModelError.
std::string toml_text(const Model& model, const std::filesystem::path& path);

}  // namespace clepsydra
