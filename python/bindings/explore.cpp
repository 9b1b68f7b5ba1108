// The live page's server, whose threads may call a model's Python functions.
#include "call.hpp"
#include "cli/explore_options.hpp"

namespace clepsydra::python {
namespace {

class Served {
 public:
  // The model is the path of a file, as bytes, or else its tables.
  Served(nb::handle model, nb::handle arguments) {
    std::vector<cli::Option> options = call_.options();
    options.push_back(cli::number("--layout-seconds", "S", "", call_.explore.draw.layout_seconds));
    take_arguments(arguments, options);
    if (nb::isinstance<nb::bytes>(model)) {
      call_.model.path = text_of(model);
    } else {
      GivenModel given = model_of(model);
      call_.unsaved = std::move(given.model);
      if (given.has_functions) call_.run.threads = 1;
    }
    const nb::gil_scoped_release released;
    explorer_ = call_.start();
    address_ = explorer_->address();
  }
  Served(const Served&) = delete;
  Served& operator=(const Served&) = delete;
  ~Served() { close(); }

  nb::str address() const { return str_of(address_); }

  // Its threads may need the GIL in order to end.
  void close() {
    std::unique_ptr<Explorer> closing = std::move(explorer_);
    const nb::gil_scoped_release released;
    closing.reset();
  }

 private:
  cli::ExploreCall call_;
  std::unique_ptr<Explorer> explorer_;
  std::string address_;
};

}  // namespace

void bind_explore(nb::module_& module) {
  nb::class_<Served>(module, "Served")
      .def(nb::init<nb::handle, nb::handle>())
      .def("address", &Served::address)
      .def("close", &Served::close);
}

}  // namespace clepsydra::python
