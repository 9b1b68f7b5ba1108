// run, its parts, check, and the pictures of a net and its results.
#include <algorithm>

#include "call.hpp"
#include "clepsydra/check.hpp"
#include "clepsydra/compare.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/parts.hpp"
#include "clepsydra/pictures.hpp"
#include "clepsydra/results/result_files.hpp"
#include "clepsydra/text/output_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/stream_options.hpp"

namespace clepsydra::python {
namespace {

// The table of runs is kept while it holds about this many numbers. A larger one is made again when it is asked for.
constexpr double most_kept_values = 1 << 24;

// How many members a family has is known only once the model is compiled.
std::size_t number_of_parts(const Model& model) {
  const auto count = [](const auto& net) {
    return net.places.size() + net.links.size() + net.measures.size() + net.transitions.size() + net.resources.size() +
           net.types.size() + net.tallies.size();
  };
  const auto has_family = [](const auto& parts) {
    return std::ranges::any_of(parts, [](const auto& part) { return static_cast<bool>(part.each); });
  };
  const bool has_families = has_family(model.places) || has_family(model.transitions) || has_family(model.measures) ||
                            has_family(model.resources) || has_family(model.tallies);
  return has_families ? count(compile(model)) : count(model);
}

bool has_small_run_table(const Model& model, const RunOptions& options) {
  const double written = model.run.runs ? std::strtod(model.run.runs.text.c_str(), nullptr) : 100;
  const double runs = options.runs ? static_cast<double>(*options.runs) : written;
  return !options.precision && runs > 0 && runs * 3 * static_cast<double>(number_of_parts(model)) <= most_kept_values;
}

struct RunCall : Call {
  RunCall(nb::handle tables, nb::handle arguments) {
    std::vector<cli::Option> own = recording_options();
    own.insert(own.end(), {cli::number("--precision", "P", "", options.precision),
                           cli::text("--of", "NAME", "", options.of),
                           cli::count("--max-runs", "N", "", options.limits.runs),
                           cli::text("--out", "DIR", "", options.out),
                           cli::observe_option(streams),
                           cases_option(),
                           {"--keep-runs", "BOOL", "", [this](const std::string& given) { keep = given != "false"; }}});
    std::ranges::move(cli::rare_options(options), std::back_inserter(own));
    read(tables, arguments, std::move(own));
    options.keep_runs = keep ? *keep : has_small_run_table(model, options);
  }

  std::vector<StreamRequest> streams;
  std::optional<bool> keep;
};

Answer run_batch(nb::handle tables, nb::handle arguments, nb::handle progress) {
  const RunCall call(tables, arguments);
  Results results;
  call.carry_out(progress, [&] {
    run_with_streams(call.model, call.options, call.streams, [&]() -> Results& {
      results = run(call.model, call.options);
      return results;
    });
  });
  return answer_of(std::move(results));
}

Answer run_again_with_trajectory(nb::handle tables, nb::handle arguments, nb::handle progress) {
  const RunCall call(tables, arguments);
  Results results;
  call.carry_out(progress, [&] { results = run_with_trajectory(call.model, call.options); });
  return answer_of(std::move(results));
}

Answer compare_methods(nb::handle tables, nb::handle arguments, nb::handle progress) {
  const RunCall call(tables, arguments);
  const auto both = std::make_shared<Comparison>();
  call.carry_out(progress, [&] {
    run_with_streams(call.model, call.options, call.streams, [&]() -> Results& {
      *both = compare(call.model, call.options);
      return both->stochastic;
    });
  });
  return answer_of(both, both->warnings(), both->fluid_leads ? &both->fluid : &both->stochastic);
}

nb::list split(nb::handle tables, nb::handle arguments, std::size_t count) {
  const RunCall call(tables, arguments);
  std::vector<RunOptions> parts;
  call.carry_out(nb::none(), [&] { parts = split_runs(call.model, call.options, count); });
  nb::list changes;
  for (const RunOptions& part : parts) changes.append(change_for(part));
  return changes;
}

nb::bytes run_one_part(nb::handle tables, nb::handle arguments) {
  const RunCall call(tables, arguments);
  std::string part;
  call.carry_out(nb::none(), [&] { part = run_part(call.model, call.options); });
  return nb::bytes(part.data(), part.size());
}

Answer join_parts(nb::handle tables, nb::handle arguments, nb::handle parts) {
  const RunCall call(tables, arguments);
  const std::vector<std::string> bytes = texts_of(parts);
  Results results;
  call.carry_out(nb::none(), [&] { results = merge_parts(call.model, bytes); });
  return answer_of(std::move(results));
}

Answer join_folders(nb::handle folders, nb::handle out) {
  const std::vector<std::string> names = texts_of(folders);
  const std::vector<std::filesystem::path> paths(names.begin(), names.end());
  const std::string target = text_of(out);
  Results results;
  Call().carry_out(nb::none(), [&] { results = merge_folders(paths, target); });
  return answer_of(std::move(results));
}

Answer check_model(nb::handle tables, nb::handle arguments) {
  Call call;
  CheckOptions options{.interrupt = call.interrupt.get()};
  call.read_without_batch(
      tables, arguments,
      {cli::flag("--reachability", "", options.reachability), cli::flag("--strict", "", options.strict),
       cli::text("--method", "M", "", options.method), cli::max_states_option(options.max_states)});
  const auto found = call.find(nb::none(), [&] { return check(call.model, options); });
  return answer_of(found, found->warnings);
}

const Results& results_in(const Answer& answer) {
  if (!answer.results) throw ModelError("this answer holds no results of a batch.");
  return *answer.results;
}

nb::object run_table_of(Answer& answer) {
  if (!answer.results || answer.results->run_table.headings.empty()) return nb::none();
  RunTable table = std::exchange(answer.results->run_table, {});
  return nb::make_tuple(list_of(table.headings), array_of(std::move(table.values)));
}

nb::str draw_net(nb::handle tables, nb::handle arguments, const Answer* answer) {
  Call call;
  DrawOptions options;
  call.read_without_batch(tables, arguments, {cli::number("--layout-seconds", "S", "", options.layout_seconds)});
  std::string svg;
  call.carry_out(nb::none(), [&] {
    svg = answer == nullptr ? net_svg(call.model, options) : net_svg(call.model, results_in(*answer), options);
  });
  return str_of(svg);
}

Model changed_model(nb::handle tables, nb::handle arguments) {
  Call call;
  call.read_without_batch(tables, arguments, {});
  return std::move(call.model);
}

nb::list convert_model(nb::handle tables, nb::handle arguments, nb::handle path) {
  const Model model = changed_model(tables, arguments);
  std::vector<std::string> warnings = compile(model).warnings;
  std::ranges::move(save_model(model, text_of(path)), std::back_inserter(warnings));
  return list_of(warnings);
}

nb::tuple report_page(nb::handle tables, nb::handle arguments, const Answer& answer) {
  const Model model = changed_model(tables, arguments);
  Report report;
  Call().carry_out(nb::none(),
                   [&] { report = answer.report ? answer.report(model) : make_report(model, results_in(answer)); });
  return nb::make_tuple(str_of(report.html), list_of(report.warnings));
}

}  // namespace

void bind_runs(nb::module_& module) {
  nb::class_<Answer>(module, "Answer")
      .def("json", [](const Answer& answer) { return str_of(answer.json()); })
      .def("tables", [](const Answer& answer) { return str_of(answer.tables()); })
      .def("warnings", [](const Answer& answer) { return list_of(answer.warnings); })
      .def("shown", [](const Answer& answer) { return list_of(answer.shown); })
      .def("html", [](const Answer& answer) { return str_of(to_html(results_in(answer))); })
      .def("take_run_table", &run_table_of);
  module.def("run", &run_batch, nb::arg(), nb::arg(), nb::arg().none());
  module.def("run_with_trajectory", &run_again_with_trajectory, nb::arg(), nb::arg(), nb::arg().none());
  module.def("compare", &compare_methods, nb::arg(), nb::arg(), nb::arg().none());
  module.def("split_runs", &split);
  module.def("run_part", &run_one_part);
  module.def("merge_parts", &join_parts);
  module.def("merge_folders", &join_folders);
  module.def("check", &check_model);
  module.def("convert", &convert_model);
  module.def("write_file", [](nb::handle path, nb::handle text) { write_file(text_of(path), text_of(text)); });
  module.def("trajectory_headings", [](nb::handle levels) { return list_of(trajectory_headings(texts_of(levels))); });
  module.def("net_svg", &draw_net, nb::arg(), nb::arg(), nb::arg().none());
  module.def("net_dot",
             [](nb::handle tables, nb::handle arguments) { return str_of(net_dot(changed_model(tables, arguments))); });
  module.def("report", &report_page);
}

}  // namespace clepsydra::python
