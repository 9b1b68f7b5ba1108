// The table of methods. It is the only place where their names are written.
#include "clepsydra/engines/methods.hpp"

#include <algorithm>
#include <array>
#include <cassert>

#include "clepsydra/engines/adaptive/adaptive_engine.hpp"
#include "clepsydra/engines/fluid/engine.hpp"
#include "clepsydra/engines/fluid/steady_state.hpp"
#include "clepsydra/engines/markov/markov.hpp"
#include "clepsydra/engines/stochastic.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

struct MethodRow {
  Method method;
  // These are references, so that a row cannot leave them out.
  void (&require_support)(const Net&);
  std::unique_ptr<Engine> (&make_engine)(const Net&, const Settings&, const Columns&);
  SteadyState (*solve_long_run)(const Net&, const Settings&) = nullptr;  // of a method that `has_long_run`
};

constexpr MethodRow stochastic_row{.method = {.name = "stochastic", .samples = true, .has_firings = true},
                                   .require_support = require_event_support,
                                   .make_engine = make_stochastic_engine};

constexpr MethodRow fluid_row{.method = {.name = "fluid", .is_ode = true, .has_long_run = true},
                              .require_support = require_fluid_support,
                              .make_engine = make_fluid_engine,
                              .solve_long_run = fluid_steady_state};

constexpr MethodRow adaptive_row{.method = {.name = "adaptive", .samples = true, .leaps = true},
                                 .require_support = require_adaptive_support,
                                 .make_engine = make_adaptive_engine};

// The first row is the default.
constexpr std::array table{
    stochastic_row,
    fluid_row,
    MethodRow{.method = {.name = "markov", .is_exact = true, .has_long_run = true},
              .require_support = require_markov_support,
              .make_engine = make_markov_engine,
              .solve_long_run = markov_steady_state},
    adaptive_row,
};

const MethodRow& row_named(const Text& name, const Source* source = nullptr) {
  if (!name) return table.front();
  std::array<std::string_view, table.size()> names;
  std::ranges::transform(table, names.begin(), [](const MethodRow& row) { return row.method.name; });
  return table.at(one_of(source, name, "method", names));
}

}  // namespace

const Method& method_named(const Text& name, const Source* source) { return row_named(name, source).method; }

const Method& traits_of(std::string_view name) {
  static constexpr Method unknown;
  for (const MethodRow& row : table) {
    if (row.method.name == name) return row.method;
  }
  return unknown;
}

std::vector<const Method*> all_methods() {
  std::vector<const Method*> methods(table.size());
  std::ranges::transform(table, methods.begin(), [](const MethodRow& row) { return &row.method; });
  return methods;
}

const Method& stochastic_method() { return stochastic_row.method; }

const Method& fluid_method() { return fluid_row.method; }

const Method& adaptive_method() { return adaptive_row.method; }

const Method& long_run_method(std::string_view of_the_model) {
  const Method& own = traits_of(of_the_model);
  return own.has_long_run ? own : fluid_method();
}

std::unique_ptr<Engine> make_engine(const Net& net, const Settings& settings, const Columns& columns) {
  return row_named(settings.method).make_engine(net, settings, columns);
}

SteadyState solve_long_run(const Net& net, const Settings& settings) {
  const MethodRow& row = row_named(settings.method);
  assert(row.method.has_long_run);
  return row.solve_long_run(net, settings);
}

void require_runnable(const Net& net, const Method& method) {
  row_named(std::string(method.name)).require_support(net);
}

}  // namespace clepsydra
