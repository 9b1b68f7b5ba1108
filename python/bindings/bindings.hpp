// What the files of the module `clepsydra._core` share. They only convert; ../clepsydra/_core.pyi lists what they give.
#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra::python {

namespace nb = nanobind;

// Of a str, or of the bytes of a path. Anything else is a ModelError.
std::string text_of(nb::handle text);
std::vector<std::string> texts_of(nb::handle texts);
nb::str str_of(std::string_view text);
nb::list list_of(const std::vector<std::string>& texts);

// Python keeps a model as nested dicts with the keys of the model file.
struct GivenModel {
  Model model;
  bool has_functions = false;
};
GivenModel model_of(nb::handle tables);
nb::dict tables_of(const Model& model);
Formula function_of(nb::handle callable, nb::handle tables);

// Does `work` while other Python threads run. A signal sets `interrupt`, and its exception is raised afterwards. When
// the work stays on this thread, Python functions that it calls keep the GIL from one call to the next.
enum class Threads : std::uint8_t { one, many };
void without_gil(std::atomic<bool>& interrupt, nb::handle progress, Threads threads, const std::function<void()>& work);

// For RunOptions::progress, inside that work.
void report_progress(double done, double total);

// Holds the GIL, on any thread, inside that work or outside it.
class WithGil {
 public:
  WithGil();
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil();

 private:
  std::optional<PyGILState_STATE> taken_;
};

// As PyObject_CallOneArg.
nb::object call_python(nb::handle function, nb::handle argument);

// Marks an object as in use. Another thread, or a function that the object calls, could otherwise enter it half way.
class InUse {
 public:
  explicit InUse(bool& flag) : flag_(flag) {
    if (flag) throw ModelError("this object is in use, by another thread or by a call that has not yet returned.");
    flag = true;
  }
  InUse(const InUse&) = delete;
  InUse& operator=(const InUse&) = delete;
  ~InUse() { flag_ = false; }

 private:
  bool& flag_;
};

void bind_model(nb::module_& module);
void bind_functions(nb::module_& module);
void bind_runs(nb::module_& module);
void bind_studies(nb::module_& module);
void bind_logs(nb::module_& module);
void bind_streams(nb::module_& module);
void bind_clocks(nb::module_& module);
void bind_explore(nb::module_& module);

}  // namespace clepsydra::python
