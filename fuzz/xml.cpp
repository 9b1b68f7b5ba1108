// Any bytes are a ModelError or elements that open and close in turn.
#include <utility>

#include "clepsydra/error.hpp"
#include "clepsydra/text/unicode.hpp"
#include "clepsydra/text/xml_stream.hpp"

namespace {

using namespace clepsydra;

class Whole final : public ByteSource {
 public:
  explicit Whole(std::string_view bytes) : bytes_(bytes) {}
  std::string_view next_piece() override { return std::exchange(bytes_, {}); }

 private:
  std::string_view bytes_;
};

class Checker final : public XmlStream {
 public:
  using XmlStream::XmlStream;
  std::vector<std::string> open;

 private:
  void opened(std::string_view name, Attributes attributes) override {
    open.emplace_back(name);
    wants_text = name.size() % 2 == 1;
    for (const Attribute& attribute : attributes.list) text(attribute.value);
  }
  void closed(std::string_view name) override {
    if (open.back() != name) __builtin_trap();
    open.pop_back();
  }
  void text(std::string_view part) override {
    if (!is_utf8(part)) __builtin_trap();
  }
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  Checker checker(TextStream(std::make_unique<Whole>(std::string_view(bytes, size)), "fuzz"));
  try {
    checker.read_all();
  } catch (const ModelError&) {
    return 0;
  }
  if (!checker.open.empty()) __builtin_trap();
  return 0;
}
