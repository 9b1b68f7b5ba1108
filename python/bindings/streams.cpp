// Runs that the caller moves on: streams, and a LiveRun.
#include "clepsydra/streams.hpp"

#include "call.hpp"
#include "clepsydra/live_run.hpp"
#include "clepsydra/results/stream_taps.hpp"

namespace clepsydra::python {
namespace {

// A run in progress, with what it needs to be moved on safely.
template <class Run>
struct Paused {
  std::shared_ptr<const Call> call;
  Run run;
  bool in_use = false;

  void move_on(const std::function<void()>& work) {
    const InUse mark(in_use);
    call->carry_out(nb::none(), work);
  }

  auto look(auto read) {
    const InUse mark(in_use);
    return read(run);
  }
};

template <class Batch>
void bind_stream(nb::module_& module, const char* name) {
  using Bound = Paused<std::optional<Stream<Batch>>>;
  const auto open = [](Bound* bound, nb::handle tables, nb::handle arguments) {
    const auto call = std::make_shared<Call>();
    StreamOptions filter;
    call->read(tables, arguments,
               {names("--places", filter.places), names("--transitions", filter.transitions),
                names("--types", filter.types), cli::count("--batch", "N", "", filter.batch), call->cases_option()});
    new (bound) Bound{call, Stream<Batch>(call->model, call->options, filter)};
  };
  const auto next = [](Bound& bound) {
    // The stream fills its batch anew each time, so the arrays can take the columns away.
    std::optional<Batch> batch;
    bound.move_on([&] {
      // A failure may leave a firing half made, so it ends the stream.
      std::optional<Stream<Batch>> stream = std::exchange(bound.run, std::nullopt);
      if (!stream) throw RunError("this stream has failed or was interrupted, and cannot go on.");
      if (const Batch* rows = stream->next()) batch = std::move(*const_cast<Batch*>(rows));
      bound.run = std::move(stream);
    });
    nb::list arrays;
    if (!batch) return arrays;
    std::apply([&](auto&... columns) { (arrays.append(array_of(std::move(columns))), ...); }, columns_of(*batch));
    if constexpr (HasAttributes<Batch>) {
      for (std::vector<double>& column : batch->attributes) arrays.append(array_of(std::move(column)));
    }
    return arrays;
  };
  const auto names_of = [](Bound& bound) {
    return bound.look([](const std::optional<Stream<Batch>>& stream) { return stream.value().names(); });
  };
  const auto resources_from = [](Bound& bound, std::size_t first) {
    return bound.look([&](const std::optional<Stream<Batch>>& stream) {
      const std::vector<std::string>& all = stream.value().names().resources;
      nb::list rest;
      for (std::size_t i = first; i < all.size(); ++i) rest.append(str_of(all[i]));
      return rest;
    });
  };
  nb::class_<Bound>(module, name)
      .def("__init__", open)
      .def("next", next)
      .def("names", names_of)
      .def("resources_from", resources_from);
}

nb::dict labels_by_heading(const StreamNames& all) {
  nb::dict labels;
  for (const StreamNames::Attribute& attribute : all.attributes)
    labels[str_of(attribute.heading)] = list_of(attribute.labels);
  return labels;
}

void bind_stream_names(nb::module_& module) {
  nb::class_<StreamNames>(module, "StreamNames")
      .def("places", [](const StreamNames& all) { return list_of(all.places); })
      .def("transitions", [](const StreamNames& all) { return list_of(all.transitions); })
      .def("types", [](const StreamNames& all) { return list_of(all.types); })
      .def("variables", [](const StreamNames& all) { return list_of(all.variables); })
      .def("attributes", &labels_by_heading)
      .def("token", [](const StreamNames& all, std::uint64_t id) { return str_of(all.token(id)); })
      .def_ro("tokens_have_names", &StreamNames::tokens_have_names)
      .def_ro("cases_have_names", &StreamNames::cases_have_names);
}

nb::tuple log_labels(nb::handle tables, nb::handle arguments) {
  Call call;
  call.read_without_batch(tables, arguments, {});
  const LogLabels labels(call.model);
  const nb::object dates = labels.has_dates
                               ? nb::make_tuple(labels.origin, labels.unit, labels.utc_offset, str_of(labels.time_zone))
                               : nb::none();
  return nb::make_tuple(list_of(labels.activities), dates);
}

nb::dict dict_of(const LiveRun::Values& values) {
  nb::dict dict;
  for (const auto& [name, value] : values) dict[str_of(name)] = value;
  return dict;
}

// An attribute that holds a label has its text, in place of its number.
nb::dict dict_of(const LiveRun::Values& values, const LiveRun::Labels& labels) {
  nb::dict dict = dict_of(values);
  for (const auto& [name, label] : labels) dict[str_of(name)] = str_of(label);
  return dict;
}

nb::list tuples_of(const std::vector<LiveRun::Token>& tokens) {
  nb::list tuples;
  for (const LiveRun::Token& token : tokens) {
    tuples.append(nb::make_tuple(str_of(token.name), str_of(token.type), str_of(token.place),
                                 dict_of(token.attributes, token.labels)));
  }
  return tuples;
}

using Live = Paused<LiveRun>;

void begin_live(Live* live, nb::handle tables, nb::handle arguments) {
  const auto call = std::make_shared<Call>();
  std::vector<std::string> changeable;
  std::vector<cli::Option> own = call->recording_options();
  own.push_back(names("--changeable", changeable));
  call->read(tables, arguments, std::move(own));
  new (live) Live{call, LiveRun(call->model, call->options, changeable)};
}

nb::list tokens_of(Live& live, nb::handle place) {
  const std::string name = text_of(place);
  return tuples_of(live.look([&](const LiveRun& run) { return run.tokens(name); }));
}

nb::tuple graph_of(Live& live) {
  const LiveRun::Graph graph = live.look(std::mem_fn(&LiveRun::graph));
  nb::dict links;
  for (const LiveRun::Links& kind : graph.links) {
    nb::list edges;
    for (const LiveRun::Edge& edge : kind.edges)
      edges.append(nb::make_tuple(edge.from, edge.to, dict_of(edge.attributes, edge.labels)));
    links[str_of(kind.name)] = nb::make_tuple(kind.directed, edges);
  }
  return nb::make_tuple(tuples_of(graph.tokens), links);
}

void bind_live_run(nb::module_& module) {
  nb::class_<Live>(module, "LiveRun")
      .def("__init__", &begin_live)
      .def("copy",
           [](Live& live) {
             return Live{live.call, live.look([](const LiveRun& run) { return run; })};
           })
      .def("time", [](Live& live) { return live.look(std::mem_fn(&LiveRun::time)); })
      .def("stopped", [](Live& live) { return live.look(std::mem_fn(&LiveRun::stopped)); })
      .def("marking", [](Live& live) { return dict_of(live.look(std::mem_fn(&LiveRun::marking))); })
      .def("firings", [](Live& live) { return dict_of(live.look(std::mem_fn(&LiveRun::firings))); })
      .def("tokens", &tokens_of)
      .def("graph", &graph_of)
      .def("tokens_have_names", [](Live& live) { return live.look(std::mem_fn(&LiveRun::tokens_have_names)); })
      .def("advance_to", [](Live& live, double time) { live.move_on([&] { live.run.advance_to(time); }); })
      .def("step",
           [](Live& live) {
             bool fired = false;
             live.move_on([&] { fired = live.run.step(); });
             return fired;
           })
      .def("set", [](Live& live, nb::handle name,
                     double value) { live.move_on([&, text = text_of(name)] { live.run.set(text, value); }); })
      .def("reseed",
           [](Live& live, std::uint64_t seed, std::uint64_t run) { live.move_on([&] { live.run.reseed(seed, run); }); })
      .def("finish", [](Live& live) {
        Results results;
        live.move_on([&] { results = live.run.finish(); });
        return answer_of(std::move(results));
      });
}

}  // namespace

void bind_streams(nb::module_& module) {
  bind_stream_names(module);
  bind_stream<TokenVisits>(module, "TokenVisits");
  bind_stream<PlacePopulation>(module, "PlacePopulation");
  bind_stream<TransitionFiring>(module, "TransitionFiring");
  bind_stream<FiringTokens>(module, "FiringTokens");
  bind_stream<CaseEvents>(module, "CaseEvents");
  module.def("log_labels", &log_labels);
  bind_live_run(module);
}

}  // namespace clepsydra::python
