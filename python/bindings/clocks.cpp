// The bag of clocks with numbers for keys, and distributions. ../clepsydra/_clocks.py gives it the caller's keys.
#include "clepsydra/clocks.hpp"

#include <nanobind/stl/optional.h>

#include "bindings.hpp"
#include "clepsydra/expr/parse.hpp"

namespace clepsydra::python {
namespace {

// Outside a model, an expression has numbers and distributions alone.
struct NoNames final : Vocabulary {
  [[noreturn]] static void refuse() { throw ModelError("outside a model, write a distribution with numbers alone."); }
  Expr name(const Word& /*word*/) override { return {}; }
  std::vector<std::string_view> known_names() const override { return {}; }
  Expr attribute(const Word& /*variable*/, const Word& /*attribute*/) override { refuse(); }
  std::uint32_t new_sequence() override { return 0; }
};

Distribution distribution_in(const std::string& text) {
  NoNames vocabulary;
  Expr expr;
  try {
    expr = parse_expression(text, vocabulary);
  } catch (const WordError& error) {
    throw ModelError(error.what());
  }
  if (expr.is_constant()) return Distribution::fixed(expr->value);
  if (!expr->distribution) throw ModelError("\"" + text + "\" is not one distribution with numbers for arguments.");
  return *expr->distribution;
}

// A law whose hazards a Python object gives. Nothing here releases the GIL.
class PythonDistribution final : public CustomDistribution {
 public:
  explicit PythonDistribution(nb::handle law) : law_(nb::borrow(law)) {}

  double sample(Random& random) const override { return inverse_cumulative_hazard(random.exponential()); }
  bool is_discrete() const override { return nb::cast<bool>(law_.attr("is_discrete")); }
  double mean() const override { return ask("mean"); }
  double variance() const override { return ask("variance"); }
  double cumulative_hazard(double x) const override { return ask("cumulative_hazard", x); }
  double inverse_cumulative_hazard(double hazard) const override { return ask("inverse_cumulative_hazard", hazard); }
  double log_density(double x) const override { return ask("log_density", x); }

 private:
  double ask(const char* method, auto... arguments) const { return nb::cast<double>(law_.attr(method)(arguments...)); }

  nb::object law_;
};

struct Bag {
  Clocks<std::uint64_t> clocks;
  bool in_use = false;
};

// A method that no other call can enter half way.
template <class Result, class... Arguments>
auto guarded(Result (*method)(Clocks<std::uint64_t>&, Arguments...)) {
  return [method](Bag& bag, Arguments... arguments) {
    const InUse mark(bag.in_use);
    return method(bag.clocks, arguments...);
  };
}

}  // namespace

void bind_clocks(nb::module_& module) {
  nb::class_<Distribution>(module, "Distribution")
      .def_static("parse", [](nb::handle text) { return distribution_in(text_of(text)); })
      .def_static("fixed", &Distribution::fixed)
      .def_static("custom",
                  [](nb::handle law) { return Distribution::custom(std::make_shared<PythonDistribution>(law)); })
      .def("mean", &Distribution::mean)
      .def("variance", &Distribution::variance)
      .def("cumulative_hazard", &Distribution::cumulative_hazard)
      .def("log_density", &Distribution::log_density);

  using Key = std::uint64_t;
  using Inner = Clocks<Key>;
  using Time = std::optional<double>;
  nb::class_<Bag>(module, "Clocks")
      .def("__init__",
           [](Bag* bag, nb::handle sampler, std::uint64_t seed, std::uint64_t run, bool likelihood) {
             new (bag) Bag{Inner(sampler_named(text_of(sampler)), Random(seed, run),
                                 likelihood ? Likelihood::on : Likelihood::off)};
           })
      .def("enable",
           guarded(+[](Inner& bag, Key key, const Distribution& delay, Time since) { bag.enable(key, delay, since); }),
           nb::arg(), nb::arg(), nb::arg().none())
      .def("disable", guarded(+[](Inner& bag, Key key) { bag.disable(key); }))
      .def("forget", guarded(+[](Inner& bag, Key key) { bag.forget(key); }))
      .def("next", guarded(+[](Inner& bag) -> nb::object {
             const auto firing = bag.next();
             if (!firing) return nb::none();
             return nb::make_tuple(firing->key, firing->time);
           }))
      .def("fire", guarded(+[](Inner& bag, Key key, double time) { bag.fire(key, time); }))
      .def("advance", guarded(+[](Inner& bag, double time) { bag.advance(time); }))
      .def("reseed", guarded(+[](Inner& bag, std::uint64_t seed, std::uint64_t run) { bag.reseed(Random(seed, run)); }))
      .def("copy", guarded(+[](Inner& bag) { return Bag{bag}; }))
      .def("now", guarded(+[](Inner& bag) { return bag.now(); }))
      .def("size", guarded(+[](Inner& bag) { return bag.size(); }))
      .def("is_enabled", guarded(+[](Inner& bag, Key key) { return bag.is_enabled(key); }))
      .def("log_likelihood", guarded(+[](Inner& bag) { return bag.log_likelihood(); }));
}

}  // namespace clepsydra::python
