// steady, sensitivity, sweep with its parts, optimise and fit.
#include "call.hpp"
#include "clepsydra/fit.hpp"
#include "clepsydra/optimise.hpp"
#include "clepsydra/sensitivity.hpp"
#include "clepsydra/steady.hpp"
#include "clepsydra/sweep.hpp"
#include "cli/fit_options.hpp"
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

struct FitCall : Call {
  FitCall(nb::handle tables, nb::handle arguments, std::vector<cli::Option> more = {}) {
    std::ranges::move(cli::table_options(own.format), std::back_inserter(more));
    std::ranges::move(cli::fit_options(own, files), std::back_inserter(more));
    read(tables, arguments, std::move(more));
    own.run = options;
  }

  Answer answer(const std::shared_ptr<Fit>& found) const {
    Answer answer = answer_of(found, found->warnings);
    std::ranges::move(files.write(*found), std::back_inserter(answer.warnings));
    answer.report = [found](const Model& /*changed*/) { return make_report(*found); };
    return answer;
  }

  FitOptions own;
  cli::FitFiles files;
};

Answer find_fit(nb::handle tables, nb::handle data, nb::handle arguments, nb::handle progress) {
  const FitCall call(tables, arguments);
  call.files.require_no_petab_table();
  return call.answer(call.find(progress, [&, path = text_of(data)] { return fit(call.model, path, call.own); }));
}

// The problem brings its own model, so the tables are those of an empty one. It returns the fitted model too.
nb::tuple fit_petab(nb::handle tables, nb::handle problem, nb::handle arguments, nb::handle progress) {
  cli::ModelArgument changes;
  FitCall call(tables, arguments, changes.options());
  cli::take_changes_for_problem(changes, call.own);
  const auto found = call.find(progress, [&, path = text_of(problem)] { return fit(path, call.own); });
  return nb::make_tuple(call.answer(found), tables_of(found->model));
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
  module.def("fit_petab", &fit_petab, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace clepsydra::python
