// steady, sensitivity, sweep with its parts, optimise and fit.
#include "call.hpp"
#include "clepsydra/fit.hpp"
#include "clepsydra/optimise.hpp"
#include "clepsydra/sensitivity.hpp"
#include "clepsydra/steady.hpp"
#include "clepsydra/sweep.hpp"
#include "cli/log_options.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::python {
namespace {

Answer find_steady(nb::handle tables, nb::handle arguments) {
  Call call;
  call.read(tables, arguments, {names("--distribution", call.options.distributions)});
  const auto found = call.find(nb::none(), [&] { return steady(call.model, call.options); });
  return answer_of(found, found->results.warnings, &found->results);
}

Answer find_sensitivity(nb::handle tables, nb::handle arguments, nb::handle progress) {
  Call call;
  SensitivityOptions options;
  call.read(tables, arguments,
            {names("--to", options.parameters), names("--of", options.results),
             cli::number("--step", "H", "", options.step)});
  options.run = call.options;
  const auto found = call.find(progress, [&] { return sensitivity(call.model, options); });
  return answer_of(found, found->results.warnings, &found->results);
}

struct SweepCall : Call {
  SweepCall(nb::handle tables, nb::handle arguments) {
    read(
        tables, arguments,
        {{"--vary", "NAME=VALUES", "", [this](const std::string& given) { own.vary.push_back(cli::varied_in(given)); }},
         names("--of", own.results),
         cli::flag("--steady", "", own.steady),
         cli::flag("--listed", "", own.listed),
         every_option(),
         cli::text("--out", "DIR", "", options.out)});
    own.run = options;
  }

  Answer answer(nb::handle progress, const std::function<Sweep()>& work) const {
    const auto found = find(progress, work);
    Answer answer = answer_of(found, found->warnings);
    answer.report = [found](const Model& changed) { return make_report(changed, *found); };
    answer.shown = found->shown;
    return answer;
  }

  SweepOptions own;
};

Answer find_sweep(nb::handle tables, nb::handle arguments, nb::handle progress) {
  const SweepCall call(tables, arguments);
  return call.answer(progress, [&] { return sweep(call.model, call.own); });
}

nb::list split(nb::handle tables, nb::handle arguments, std::size_t count) {
  const SweepCall call(tables, arguments);
  const auto parts = call.find(nb::none(), [&] { return split_sweep(call.model, call.own, count); });
  nb::list changes;
  for (const SweepOptions& part : *parts) changes.append(change_for(part.run));
  return changes;
}

nb::bytes sweep_one_part(nb::handle tables, nb::handle arguments) {
  const SweepCall call(tables, arguments);
  const auto part = call.find(nb::none(), [&] { return sweep_part(call.model, call.own); });
  return nb::bytes(part->data(), part->size());
}

Answer join_parts(nb::handle tables, nb::handle arguments, nb::handle parts) {
  const SweepCall call(tables, arguments);
  return call.answer(nb::none(),
                     [&, bytes = texts_of(parts)] { return merge_sweep_parts(call.model, call.own, bytes); });
}

Answer find_optimum(nb::handle tables, nb::handle arguments, nb::handle progress) {
  Call call;
  OptimiseOptions options;
  call.read(
      tables, arguments,
      {{"--free", "RANGE", "", [&](const std::string& given) { options.free.push_back(cli::free_value_in(given)); }},
       cli::text("--minimise,--minimize", "EXPR", "", options.minimise),
       cli::text("--maximise,--maximize", "EXPR", "", options.maximise),
       names("--subject-to", options.subject_to),
       cli::flag("--steady", "", options.steady),
       cli::count("--max-candidates", "N", "", options.max_candidates),
       cli::count("--max-runs", "N", "", options.max_runs)});
  options.run = call.options;
  const auto found = call.find(progress, [&] { return optimise(call.model, options); });
  return answer_of(found, found->warnings, &found->result);
}

Answer find_fit(nb::handle tables, nb::handle data, nb::handle arguments, nb::handle progress) {
  Call call;
  FitOptions options;
  std::string output;
  std::vector<cli::Option> own = cli::table_options(options.format);
  own.insert(
      own.end(),
      {{"--free", "RANGE", "", [&](const std::string& given) { options.free.push_back(cli::unknown_in(given)); }},
       {"--column", "PAIR", "",
        [&](const std::string& given) { options.columns.push_back(cli::sides_of("--column", given)); }},
       cli::text("--weights", "KIND", "", options.weights),
       cli::count("--starts", "N", "", options.starts),
       cli::text("--output", "FILE", "", output)});
  call.read(tables, arguments, std::move(own));
  options.run = call.options;
  const auto found = call.find(progress, [&, path = text_of(data)] { return fit(call.model, path, options); });
  Answer answer = answer_of(found, found->warnings);
  if (!output.empty()) std::ranges::move(save_fitted_model(*found, output), std::back_inserter(answer.warnings));
  answer.report = [found](const Model& /*changed*/) { return make_report(*found); };
  return answer;
}

}  // namespace

void bind_studies(nb::module_& module) {
  module.def("steady", &find_steady);
  module.def("sensitivity", &find_sensitivity, nb::arg(), nb::arg(), nb::arg().none());
  module.def("sweep", &find_sweep, nb::arg(), nb::arg(), nb::arg().none());
  module.def("split_sweep", &split);
  module.def("sweep_part", &sweep_one_part);
  module.def("merge_sweep_parts", &join_parts);
  module.def("optimise", &find_optimum, nb::arg(), nb::arg(), nb::arg().none());
  module.def("fit", &find_fit, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace clepsydra::python
