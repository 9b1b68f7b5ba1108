// learn, validate and predict, on a log in a file or in the columns of a data frame.
#include "call.hpp"
#include "clepsydra/learn.hpp"
#include "cli/log_options.hpp"
#include "cli/unfinished_options.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::python {
namespace {

// A column is a name, an array of numbers or a list of texts, and whether it holds times.
LogColumn column_of(nb::handle given) {
  LogColumn column{.name = text_of(given[0]), .holds_times = nb::cast<bool>(given[2])};
  if (nb::ndarray<const double, nb::ndim<1>, nb::c_contig> numbers; nb::try_cast(given[1], numbers))
    column.values = std::vector<double>(numbers.data(), numbers.data() + numbers.size());
  else
    column.values = texts_of(given[1]);
  return column;
}

class LogCall : public Call {
 public:
  void read_log_call(nb::handle tables, nb::handle log, nb::handle arguments, std::vector<cli::Option> own,
                     std::vector<cli::Option> more = {}) {
    std::ranges::move(more, std::back_inserter(own));
    std::ranges::move(file_.options(), std::back_inserter(own));
    read_without_batch(tables, arguments, std::move(own));
    file_.reading.interrupt = interrupt.get();
    if (nb::isinstance<nb::bytes>(log)) {
      file_.path = text_of(log);
      return;
    }
    columns_.emplace();
    for (const nb::handle column : log) columns_->push_back(column_of(column));
  }

  // The log's warnings come before the command's.
  template <class Work>
  auto study(Work work) {
    auto found = find(nb::none(), [&] {
      const EventLog log = columns_ ? make_log(*columns_, file_.reading) : read_log(file_.path, file_.reading);
      warnings = log.warnings;
      return work(log);
    });
    std::ranges::copy(found->warnings, std::back_inserter(warnings));
    return found;
  }

  std::vector<std::string> warnings;

 private:
  cli::LogArgument file_;
  std::optional<std::vector<LogColumn>> columns_;
};

nb::tuple learn_model(nb::handle log, nb::handle arguments, nb::handle name, nb::handle net) {
  LogCall call;
  LearnOptions options{.interrupt = call.interrupt.get()};
  if (!net.is_none()) options.model = model_of(net).model;
  call.read_log_call(
      nb::dict(), log, arguments,
      {cli::text("--miner", "NAME", "", options.miner), cli::number("--noise", "SHARE", "", options.noise),
       cli::text("--timing", "KIND", "", options.timing), cli::flag("--resources", "", options.resources),
       cli::count("--seed", "S", "", options.seed)},
      cli::unfinished_options(options.ends, options.all_finished));
  const auto found = call.study([&](const EventLog& events) { return learn(events, options); });
  found->model.name = text_of(name);
  return nb::make_tuple(answer_of(found, call.warnings), str_of(to_toml(*found)));
}

Answer validate_model(nb::handle tables, nb::handle log, nb::handle arguments) {
  LogCall call;
  ValidateOptions options{.interrupt = call.interrupt.get()};
  call.read_log_call(tables, log, arguments,
                     {cli::count("--runs", "N", "", options.runs), cli::count("--seed", "S", "", options.seed)},
                     cli::unfinished_options(options.ends, options.all_finished));
  const auto found = call.study([&](const EventLog& events) { return validate(call.model, events, options); });
  Answer answer = answer_of(found, call.warnings);
  answer.report = [found](const Model& changed) { return make_report(changed, *found); };
  return answer;
}

Answer predict_cases(nb::handle tables, nb::handle log, nb::handle arguments) {
  LogCall call;
  PredictOptions options{.interrupt = call.interrupt.get()};
  std::string now;
  call.read_log_call(
      tables, log, arguments,
      {{"--deadline", "T", "", [&](const std::string& given) { options.deadline = cli::hours_in(given); }},
       cli::text("--now", "DATE", "", now),
       cli::flag("--all", "", options.all),
       cli::count("--samples", "N", "", options.samples),
       cli::count("--seed", "S", "", options.seed)});
  const auto found = call.study([&](const EventLog& events) {
    if (!now.empty()) options.now = cli::time_in(now, events);
    return predict(call.model, events, options);
  });
  return answer_of(found, call.warnings);
}

}  // namespace

void bind_logs(nb::module_& module) {
  module.def("learn", &learn_model, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  module.def("validate", &validate_model);
  module.def("predict", &predict_cases);
}

}  // namespace clepsydra::python
