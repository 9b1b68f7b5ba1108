#include "clepsydra/explore/sliders.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "clepsydra/explore/limits.hpp"
#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/parameters.hpp"
#include "clepsydra/model/table_entries.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/what_if/counts.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra::explore {
namespace {

using Kind = Slider::Kind;

// Something that Model::set can change.
struct Settable {
  Kind kind = Kind::parameter;
  std::string name;
  Expr value;
  std::string written;
  bool is_count = false;  // for certain; others may turn out to be counts too
};

// What Model::set gave one member or entry overrules what its family has.
std::string written_value(const std::vector<Definition>& definitions, const Net::Named& part) {
  const auto own = std::ranges::find(definitions, part.name, [](const Definition& it) { return it.name.text; });
  const Formula& value = (own != definitions.end() ? *own : definitions[part.written]).value;
  return value.function ? "a function" : value.text;
}

std::vector<Settable> settables_of(const Model& model, const Net& net) {
  std::vector<Settable> all;
  all.reserve(net.resources.size() + net.parameters.size());
  for (const Net::Resource& resource : net.resources)
    all.push_back({Kind::resource, resource.name, resource.amount, written_value(model.resources, resource), true});
  for (const Net::Parameter& parameter : net.parameters) {
    if (is_table(model.parameters[parameter.written])) continue;
    all.push_back({Kind::parameter, parameter.name, parameter.value, written_value(model.parameters, parameter),
                   parameter.shapes_net});
  }
  for (const Net::Parameter& entry : table_entries(model, limits::sliders_of_a_family)) {
    // The slot of a drawn entry is one of another net, so its draw is taken from this one.
    const auto drawn = std::ranges::find(net.parameters, entry.name, &Net::Parameter::name);
    if (drawn != net.parameters.end()) {
      all.push_back({Kind::parameter, entry.name, drawn->value, "a draw"});
    } else if (entry.value.is_constant()) {
      all.push_back({Kind::parameter, entry.name, entry.value});
    }
  }
  for (const Net::Place& place : net.places) {
    if (place.table || !place.tokens || !family_of(place.name).empty()) continue;
    const std::string& written = model.places[place.written].tokens.text;
    all.push_back({Kind::initial_count, place.name, place.tokens, written, !place.continuous});
  }
  return all;
}

bool has_fixed_number(const Settable& part) { return part.value.is_constant() && std::isfinite(part.value->value); }

bool is_plain_number(const std::string& text) {
  char* end = nullptr;
  return std::isfinite(std::strtod(text.c_str(), &end)) && *end == 0;
}

double to_two_digits(double value) { return std::strtod(fmt::format("{:.2g}", value).c_str(), nullptr); }

bool needs_a_run(const Expr& expr) {
  if (expr.reads(reads_tokens) || expr->op == Op::call || expr->op == Op::sequence || expr->op == Op::lag) return true;
  return std::ranges::any_of(expr->args, needs_a_run);
}

// The mean of a few draws, or the most that it comes to over time. It is 1 where that cannot be had.
double typical_value(const Net& net, const Expr& value) {
  constexpr int draws = 32;
  if (needs_a_run(value)) return 1;
  std::vector<double> slots(net.slots);
  Random random(1);
  double sum = 0, most = -infinity;
  try {
    for (int run = 0; run < draws; ++run) {
      draw_initial_values(net, 1, run, slots);
      const double time = random.uniform() * net.defaults.until.value_or(100);
      const double drawn = evaluate(value, {.values = slots.data(), .time = time, .random = &random});
      sum += drawn;
      most = std::max(most, drawn);
    }
  } catch (const std::runtime_error&) {
    return 1;  // the runs report it
  }
  if (!std::isfinite(sum)) return 1;
  return to_two_digits(value.reads(reads_time) ? most : sum / draws);
}

// Asks the model what it does with a number. Each question costs a compile, so a large net is asked only so many.
class Inquiry {
 public:
  Inquiry(const Model& model, const Net& net)
      : model_(model),
        questions_left_(20'000 / (net.places.size() + net.transitions.size() + net.parameters.size() + 1)) {}

  bool refuses(const std::string& name, double value) {
    if (!may_ask()) return false;
    try {
      compile(with_values(model_, {{name, value}}));
      return false;
    } catch (const ModelError&) {
      return true;
    }
  }

  bool takes_as_count(const std::string& name, double value) {
    if (may_ask() && what_if::is_count(model_, name, value)) return true;
    return refuses(name, value + 0.3) && refuses(name, value - 0.3);
  }

 private:
  bool may_ask() {
    if (questions_left_ == 0) return false;
    --questions_left_;
    return true;
  }

  const Model& model_;
  std::size_t questions_left_;
};

// The least of 1, 2, 3, 5, 10, 20 and so on that is not below the value.
double round_number_above(double value) {
  const double power = std::pow(10, magnitude(value));
  for (const double digit : {1, 2, 3, 5}) {
    if (to_two_digits(digit * power) >= value) return to_two_digits(digit * power);
  }
  return to_two_digits(10 * power);
}

void choose_range(Slider& slider, bool is_whole, Inquiry& inquiry) {
  const double size = std::clamp(std::abs(slider.value), 1e-290, 1e290);
  if (is_whole) {
    slider.high = round_number_above(std::max(2 * size, 5.0));
  } else {
    slider.high = slider.value == 0 ? 1 : round_number_above(2 * size);
  }
  // Such a number is a chance or a share.
  if (!is_whole && size <= 1 && slider.high > 1 && inquiry.refuses(slider.name, slider.high)) slider.high = 1;
  slider.step = to_two_digits(std::pow(10, magnitude(slider.high) - 2));
  if (is_whole) slider.step = std::max(slider.step, 1.0);
  if (slider.value < 0) slider.low = -slider.high;
  if (slider.value > 0 && inquiry.refuses(slider.name, 0)) slider.low = slider.step;
}

Slider slider_for(const Settable& part, const Net& net, Inquiry& inquiry) {
  Slider slider{.name = part.name, .kind = part.kind, .is_fixed = has_fixed_number(part)};
  if (!is_plain_number(part.written)) slider.formula = part.written;
  slider.value = slider.is_fixed ? part.value->value : typical_value(net, part.value);
  if (part.is_count && !slider.is_fixed) slider.value = std::round(slider.value);
  const bool is_whole =
      slider.value == std::floor(slider.value) && (part.is_count || inquiry.takes_as_count(part.name, slider.value));
  choose_range(slider, is_whole, inquiry);
  return slider;
}

}  // namespace

const Slider* Sliders::named(std::string_view name) const {
  const auto found = std::ranges::find(all, name, &Slider::name);
  return found == all.end() ? nullptr : &*found;
}

Sliders sliders_of(const Model& model, const Net& net) {
  std::vector<Settable> parts = settables_of(model, net);
  // A count that is a formula has the sliders of its parameters, and an empty place needs none.
  std::erase_if(parts, [](const Settable& part) {
    return part.kind == Kind::initial_count && (part.value.is(0) || !is_plain_number(part.written));
  });
  std::map<std::string_view, std::size_t> members;
  for (const Settable& part : parts) ++members[family_of(part.name)];
  members.erase("");

  Sliders sliders;
  for (const Definition& parameter : model.parameters) {
    if (is_table(parameter) && !members.contains(parameter.name.text)) sliders.too_large.push_back(parameter.name.text);
  }
  for (const auto& [family, size] : members) {
    if (size > limits::sliders_of_a_family) sliders.too_large.emplace_back(family);
  }
  Inquiry inquiry(model, net);
  for (const Settable& part : parts) {
    if (members[family_of(part.name)] <= limits::sliders_of_a_family)
      sliders.all.push_back(slider_for(part, net, inquiry));
  }
  return sliders;
}

Numbers positions_in(const Model& scenario, const Net& net, const Sliders& sliders) {
  std::set<std::string_view> names;
  for (const Slider& slider : sliders.all) names.insert(slider.name);
  Numbers positions;
  for (const Settable& part : settables_of(scenario, net)) {
    if (has_fixed_number(part) && names.contains(part.name)) positions[part.name] = part.value->value;
  }
  return positions;
}

Model with_values(Model model, const Numbers& values) {
  for (const auto& [name, value] : values) model.set(name, value);
  return model;
}

}  // namespace clepsydra::explore
