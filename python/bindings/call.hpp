// A command as Python calls it. Its keywords go through the command line's own options, so names and messages agree.
#pragma once

#include <nanobind/ndarray.h>

#include "bindings.hpp"
#include "clepsydra/pictures.hpp"
#include "cli/shared_options.hpp"

namespace clepsydra::python {

// `arguments` holds pairs (keyword, text). An unknown keyword is a ModelError.
void take_arguments(nb::handle arguments, const std::vector<cli::Option>& options);

// An option that may be given many times.
cli::Option names(const std::string& option, std::vector<std::string>& target);

// A model with --set, --stop and --measure applied, and the options of a batch.
class Call {
 public:
  // `own` may point into this object.
  void read(nb::handle tables, nb::handle arguments, std::vector<cli::Option> own = {});
  void read_without_batch(nb::handle tables, nb::handle arguments, std::vector<cli::Option> own);

  // These point into this object: --every, which may have a unit, and that with --distribution.
  cli::Option every_option() { return changes_.length("--every", "DT", "", options.every); }
  std::vector<cli::Option> recording_options();
  cli::Option cases_option() { return changes_.cases_option(); }

  // Does the work without the GIL.
  void carry_out(nb::handle progress, const std::function<void()>& work) const {
    without_gil(*interrupt, progress, threads_, work);
  }

  // Likewise, for work that returns something.
  auto find(nb::handle progress, const auto& work) const {
    auto found = std::make_shared<decltype(work())>();
    carry_out(progress, [&] { *found = work(); });
    return found;
  }

  Model model;
  RunOptions options;
  std::shared_ptr<std::atomic<bool>> interrupt = std::make_shared<std::atomic<bool>>(false);

 private:
  cli::ModelArgument changes_;
  Threads threads_ = Threads::many;
};

// What a command found. Its texts are made only when they are asked for.
struct Answer {
  std::function<std::string()> json, tables;
  std::vector<std::string> warnings;
  std::shared_ptr<Results> results;            // where it holds those of one batch
  std::function<Report(const Model&)> report;  // where its command has a page of its own
  std::vector<std::string> shown;              // the results in a sweep's table
};

template <class Found>
Answer answer_of(const std::shared_ptr<Found>& found, std::vector<std::string> warnings, Results* results = nullptr) {
  return {[found] { return to_json(*found); }, [found] { return to_tables(*found); }, std::move(warnings),
          results == nullptr ? nullptr : std::shared_ptr<Results>(found, results)};
}

Answer answer_of(Results results);

// For each part of a split batch, the options that differ from the whole's.
nb::dict change_for(const RunOptions& part);

// A NumPy array that takes over the vector's memory.
template <class Value>
nb::object array_of(std::vector<Value> values) {
  auto* kept = new std::vector<Value>(std::move(values));
  const nb::capsule owner(kept, [](void* dying) noexcept { delete static_cast<std::vector<Value>*>(dying); });
  return nb::cast(nb::ndarray<nb::numpy, Value, nb::ndim<1>>(kept->data(), {kept->size()}, owner));
}

}  // namespace clepsydra::python
