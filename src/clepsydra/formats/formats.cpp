// Picks the reader by a file's content.
#include "clepsydra/formats/toml_reader.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/model.hpp"
#include "clepsydra/text/decode.hpp"

namespace clepsydra {

Model parse_model(std::string text, std::string path) {
  text = decode(std::move(text), path);
  return read_toml(std::make_shared<const Source>(Source{std::move(path), std::move(text)}));
}

Model load_model(const std::filesystem::path& path) {
  return parse_model(read_file(path, limits::model_file_bytes), path.string());
}

}  // namespace clepsydra
