// What the tests of several formats ask of a model.
#pragma once

#include <gmock/gmock.h>

#include <string>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::testing {

inline Model through_toml(const Model& model) { return parse_model(toml_text(model, "model")); }

// The message that refuses this text.
inline std::string refusal_of(const std::string& text) try {
  compile(parse_model(text));
  return "it was accepted";
} catch (const ModelError& error) {
  return error.what();
}

// A compiled model at time 0.
struct Start {
  Net net;
  std::vector<double> values;

  explicit Start(const Model& model) : net(compile(model)), values(net.slots) {
    draw_initial_values(net, 1, 0, values);
  }

  const Net::Transition& transition(const std::string& name) const {
    return net.transitions[index_named(net.transitions, name, "transition")];
  }
  double value(const Expr& expr) const { return evaluate(expr, {.values = values.data()}); }
  double count(const std::string& name) const { return values[index_named(net.places, name, "place")]; }
  double pace(const std::string& name) const { return value(transition(name).pace); }
  double measure(const std::string& name) const {
    return value(net.measures[index_named(net.measures, name, "measure")].value);
  }
};

}  // namespace clepsydra::testing
