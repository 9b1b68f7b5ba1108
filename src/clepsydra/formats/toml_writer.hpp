#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "clepsydra/model.hpp"

namespace clepsydra {

// What to write after a parameter, by its name.
using ParameterComments = std::map<std::string, std::string>;

// The text of a file that will lie at `path`, from where the model's data files are then found.
// A function cannot be written, and is a ModelError.
std::string toml_text(const Model& model, const std::filesystem::path& path, const ParameterComments& comments = {});

}  // namespace clepsydra
