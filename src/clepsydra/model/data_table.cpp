#include "clepsydra/model/data_table.hpp"

#include <fmt/format.h>

namespace clepsydra {

std::filesystem::path beside_model(const Net& net, const Text& file) {
  if (!net.source) return file.text;
  return std::filesystem::path(net.source->path).parent_path() / file.text;
}

CsvReader open_table(const Names& names, const Owner& owner, const Text& file, const Text& rows) {
  if (file && rows) names.refuse(owner, rows, "give `file` or `rows`, but not both.");
  try {
    if (file) return CsvReader(beside_model(names.net(), file));
    return CsvReader::of_text(rows.text, fmt::format("the `rows` of {} \"{}\"", owner.kind, owner.name));
  } catch (const ModelError& error) {
    names.refuse(owner, file ? file : rows, error.what());
  }
}

}  // namespace clepsydra
