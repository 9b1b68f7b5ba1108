// The keys of a model file, in the order in which they are written.
#pragma once

#include <type_traits>

#include "clepsydra/model.hpp"

namespace clepsydra {

template <class Part, class Wanted>
concept Is = std::is_same_v<std::remove_const_t<Part>, Wanted>;

// Each of these calls `key` with every key of a part and its member, and returns what messages call that part.
const char* keys_of(Is<Definition> auto& definition, auto key) {
  key("each", definition.each), key("where", definition.where), key("value", definition.value);
  key("file", definition.file), key("rows", definition.rows), key("column", definition.column);
  key("order", definition.order), key("when_counted", definition.when_counted);
  return "name";
}

const char* keys_of(Is<Set> auto& set, auto key) {
  key("labels", set.labels), key("numbers", set.numbers), key("file", set.file), key("column", set.column);
  return "set";
}

const char* keys_of(Is<TokenType> auto& type, auto key) {
  key("extends", type.extends), key("attributes", type.attributes);
  return "type";
}

const char* keys_of(Is<Place> auto& place, auto key) {
  key("each", place.each), key("where", place.where);
  key("tokens", place.tokens), key("capacity", place.capacity), key("type", place.type), key("order", place.order);
  key("order_by", place.order_by), key("file", place.file), key("rows", place.rows);
  key("continuous", place.continuous), key("volume", place.volume);
  return "place";
}

const char* keys_of(Is<Link> auto& link, auto key) {
  key("between", link.between), key("directed", link.directed), key("pairs", link.pairs), key("file", link.file);
  key("rows", link.rows), key("random", link.random), key("placement", link.placement);
  key("attributes", link.attributes);
  return "link";
}

const char* keys_of(Is<Transition> auto& it, auto key) {
  key("each", it.each), key("where", it.where);
  key("arcs", it.arcs), key("test", it.test), key("inhibit", it.inhibit), key("guard", it.guard), key("uses", it.uses);
  key("rate", it.rate), key("mass_action", it.mass_action), key("delay", it.delay), key("flow", it.flow);
  key("reversible", it.reversible), key("servers", it.servers), key("memory", it.memory), key("speed", it.speed);
  key("priority", it.priority), key("weight", it.weight), key("set", it.set), key("new", it.new_tokens);
  key("preempt", it.preempt), key("continuous", it.continuous), key("dangling", it.dangling);
  key("activity", it.activity), key("file", it.file), key("rows", it.rows), key("when_full", it.when_full);
  key("become", it.become), key("pick_by", it.pick_by), key("as_written", it.as_written), key("fast", it.fast);
  return "transition";
}

const char* keys_of(Is<Measure> auto& measure, auto key) {
  key("each", measure.each), key("where", measure.where);
  key("value", measure.value), key("match", measure.match), key("inhibit", measure.inhibit);
  key("guard", measure.guard);
  return "measure";
}

const char* keys_of(Is<Tally> auto& tally, auto key) {
  key("each", tally.each), key("where", tally.where), key("at_start", tally.at_start);
  key("at_firing", tally.at_firing), key("value", tally.value), key("by", tally.by);
  return "tally";
}

const char* keys_of(Is<Calendar> auto& calendar, auto key) {
  key("open", calendar.open), key("except", calendar.except);
  return "calendar";
}

const char* keys_of(Is<RunDefaults> auto& run, auto key) {
  key("until", run.until), key("warmup", run.warmup), key("runs", run.runs), key("seed", run.seed);
  key("every", run.every), key("method", run.method), key("stop", run.stop), key("by", run.by);
  key("quantiles", run.quantiles);
  return "[run]";
}

const char* keys_of(Is<Model> auto& model, auto key) {
  key("name", model.name), key("description", model.description), key("time_unit", model.time_unit);
  key("start_date", model.start_date), key("parameters", model.parameters), key("sets", model.sets),
      key("types", model.types);
  key("resources", model.resources), key("places", model.places), key("links", model.links);
  key("transitions", model.transitions), key("measures", model.measures), key("run", model.run);
  key("time_zone", model.time_zone), key("calendars", model.calendars), key("tallies", model.tallies);
  return "the model";
}

}  // namespace clepsydra
