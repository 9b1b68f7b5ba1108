// The ways to solve a net, and the traits by which the rest of the code tells them apart. Nothing compares a method's
// name: it asks for the trait that it needs, so that a new method is one row in a table.
//
// Every layer may ask. The table itself is in engines/methods.cpp, since each row also names its engine.
#pragma once

#include <string_view>

#include "clepsydra/model.hpp"

namespace clepsydra {

struct Method {
  std::string_view name;

  // Its runs are random, so even a single run has a seed and a sampling error.
  bool samples = false;

  // It makes single firings, which streams can list and a live run can step through.
  bool has_firings = false;

  // It solves the fluid's equations, so its amounts are real numbers and it has exact derivatives by the parameters.
  // Its runs differ only in what the model draws for each run.
  bool is_ode = false;

  // It gives one exact answer, whatever the model draws.
  bool is_exact = false;

  // It can find the long run, for `steady`.
  bool has_long_run = false;

  // Its counts are whole, but change by many firings at once, within the `tolerance`.
  bool leaps = false;
};

// The method that a user names in an option or a file. An empty name gives the default. Throws a ModelError for a name
// that is not known, at its line in the source if there is one.
const Method& method_named(const Text& name, const Source* source = nullptr);

// The traits of the method that settings or results name. A name that is not known has none.
const Method& traits_of(std::string_view name);

// These are for code that needs one particular method, as a comparison of two does.
const Method& stochastic_method();
const Method& fluid_method();
const Method& adaptive_method();

// The method for the long run when the call names none: the model's own if it has a long run, and otherwise the fluid.
const Method& long_run_method(std::string_view of_the_model);

}  // namespace clepsydra
