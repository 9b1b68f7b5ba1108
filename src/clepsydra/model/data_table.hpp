// The way from a model's `file` or `rows` to the one reader of tables.
#pragma once

#include <filesystem>

#include "clepsydra/model/names.hpp"
#include "clepsydra/text/csv_reader.hpp"

namespace clepsydra {

// A relative path starts from the model's folder.
std::filesystem::path beside_model(const Net& net, const Text& file);

// One of `file` and `rows` must be given.
CsvReader open_table(const Names& names, const Owner& owner, const Text& file, const Text& rows = {});

}  // namespace clepsydra
