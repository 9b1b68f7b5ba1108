#include "bindings.hpp"

namespace clepsydra::python {
namespace {

void raise_as(const char* name, const std::exception& error) {
  PyErr_SetObject(nb::module_::import_("clepsydra._errors").attr(name).ptr(), str_of(error.what()).ptr());
}

// As the command line's exit status. Python's own exceptions never come here.
void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const ModelError& error) {
    raise_as("ModelError", error);
  } catch (const std::bad_alloc&) {
    raise_as("RunError", RunError("out of memory."));
  } catch (const std::exception& error) {
    raise_as("RunError", error);
  }
}

}  // namespace

std::string text_of(nb::handle text) {
  if (nb::isinstance<nb::bytes>(text)) return {PyBytes_AsString(text.ptr()), nb::len(text)};
  Py_ssize_t size = 0;
  if (const char* letters = PyUnicode_AsUTF8AndSize(text.ptr(), &size))
    return {letters, static_cast<std::size_t>(size)};
  PyErr_Clear();
  throw ModelError(std::string(nb::repr(text).c_str()) + " is not valid text.");
}

std::vector<std::string> texts_of(nb::handle texts) {
  std::vector<std::string> all;
  for (const nb::handle text : texts) all.push_back(text_of(text));
  return all;
}

nb::str str_of(std::string_view text) {
  PyObject* made = PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace");
  if (made == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(made);
}

nb::list list_of(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(str_of(text));
  return list;
}

}  // namespace clepsydra::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace clepsydra::python;
  // A stream or a simulation that its own function refers to is a cycle that Python cannot see.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  module.attr("version") = CLEPSYDRA_VERSION;
  bind_model(module);
  bind_functions(module);
  bind_runs(module);
  bind_studies(module);
  bind_logs(module);
  bind_streams(module);
  bind_clocks(module);
  bind_explore(module);
}
