// Any bytes are a ModelError, or a diagram whose net compiles.
#include "clepsydra/formats/bpmn/reader.hpp"
#include "clepsydra/model/compile.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  using namespace clepsydra;
  Model model;
  try {
    model = read_bpmn(XmlFile(std::make_shared<const Source>(Source{"fuzz", std::string(bytes, size)})), "");
  } catch (const ModelError&) {
    return 0;
  }
  compile(model);
  return 0;
}
