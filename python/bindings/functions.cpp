// A Python callable as a function in a model. ../clepsydra/_functions.py has the other half.
#include <cmath>

#include "bindings.hpp"
#include "clepsydra/limits.hpp"

namespace clepsydra::python {
namespace {

// NumPy's `bitgen_t`, through which a Generator draws (numpy/random/bitgen.h).
struct BitGenerator {
  void* state;
  std::uint64_t (*next_uint64)(void*) = [](void* random) { return (*static_cast<Random*>(random))(); };
  std::uint32_t (*next_uint32)(void*) = [](void* random) {
    return static_cast<std::uint32_t>((*static_cast<Random*>(random))() >> 32);
  };
  double (*next_double)(void*) = [](void* random) { return static_cast<Random*>(random)->uniform(); };
  std::uint64_t (*next_raw)(void*) = next_uint64;
};

// Python's view of Now. The stream is copied in and out, so that a Generator kept past the call points at nothing gone.
struct Present {
  const Now* now = nullptr;
  Random random;
  BitGenerator bits{&random};

  const Now& valid() const {
    if (now == nullptr) throw ModelError("`now` can be read only during the call. Keep its values, not `now` itself.");
    return *now;
  }
};

// Counts are ints, so that they can index a list.
nb::object number_of(double value) {
  if (std::abs(value) <= limits::count && value == std::floor(value)) return nb::int_(static_cast<std::int64_t>(value));
  return nb::float_(value);
}

nb::object functions_module() { return nb::module_::import_("clepsydra._functions"); }

template <class Held>
std::shared_ptr<Held> freed_with_gil(Held held) {
  return {new Held(std::move(held)), [](const Held* dying) {
            const WithGil gil;
            delete dying;
          }};
}

// Each run has its own copy of this, which begins with its own copy of the callable's state.
class PythonFunction {
 public:
  PythonFunction(nb::handle callable, nb::handle tables)
      : written_(freed_with_gil(Written{nb::borrow(callable), nb::borrow(tables)})) {}
  PythonFunction(PythonFunction&&) noexcept = default;
  PythonFunction(const PythonFunction& other) : written_(other.written_) {
    if (!other.running_) return;
    const WithGil gil;
    begin(other.running_->callable);
  }
  PythonFunction& operator=(const PythonFunction&) = delete;

  double operator()(const Now& now) const {
    const WithGil gil;
    if (!running_) begin(written_->callable);
    Present& present = *running_->present;
    present.now = &now;
    present.random = now.rng();
    nb::object result;
    try {
      result = call_python(running_->callable, running_->now);
    } catch (const nb::python_error& error) {
      present.now = nullptr;
      functions_module().attr("explain")(error.value(), written_->callable, written_->tables, now.t());
      throw;
    }
    present.now = nullptr;
    now.rng() = present.random;
    const double value = PyFloat_AsDouble(result.ptr());
    if (value != -1 || PyErr_Occurred() == nullptr) return value;
    PyErr_Clear();
    throw ModelError("its function returned " + text_of(nb::module_::import_("reprlib").attr("repr")(result)) +
                     ", and not a number");
  }

 private:
  struct Written {
    nb::object callable, tables;
  };
  struct Running {
    nb::object callable, now, holder;
    Present* present;
  };

  void begin(nb::handle callable) const {
    const nb::object holder = nb::cast(new Present(), nb::rv_policy::take_ownership);
    const nb::object begun = functions_module().attr("begin")(callable, holder, written_->tables);
    running_ = freed_with_gil(Running{begun[0], begun[1], holder, nb::cast<Present*>(holder)});
  }

  std::shared_ptr<const Written> written_;
  mutable std::shared_ptr<const Running> running_;
};

}  // namespace

Formula function_of(nb::handle callable, nb::handle tables) { return PythonFunction(callable, tables); }

void bind_functions(nb::module_& module) {
  nb::class_<Present>(module, "Present")
      .def("t", [](const Present& present) { return present.valid().t(); })
      .def("marking",
           [](const Present& present, nb::handle name) {
             const std::string text = text_of(name);
             return number_of(present.valid().marking(text));
           })
      .def("token",
           [](const Present& present, nb::handle variable, nb::handle attribute) {
             const std::string variable_text = text_of(variable), attribute_text = text_of(attribute);
             return number_of(present.valid().token(variable_text, attribute_text));
           })
      .def("capsule",
           [](Present& present) { return nb::steal(PyCapsule_New(&present.bits, "BitGenerator", nullptr)); });
}

}  // namespace clepsydra::python
