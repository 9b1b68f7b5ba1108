// Any text is an expression or a WordError.
#include "clepsydra/expr/parse.hpp"

namespace {

using namespace clepsydra;

// Knows `x`, which varies, and `n`, which is constant and so gets folded.
class TwoNames final : public Vocabulary {
 public:
  Expr name(const Word& word) override {
    return word.text == "x" ? time_value() : word.text == "n" ? Expr(3.0) : Expr();
  }
  std::vector<std::string_view> known_names() const override { return {"x", "n"}; }
  Expr attribute(const Word& /*variable*/, const Word& /*attribute*/) override { return time_value(); }
  Expr question(const Word& /*function*/, std::span<const Word> /*names*/) override { return time_value(); }
  std::uint32_t new_sequence() override { return 0; }
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  try {
    TwoNames names;
    parse_expression({bytes, size}, names);
  } catch (const WordError& error) {
    if (error.offset > size) __builtin_trap();
  }
  return 0;
}
